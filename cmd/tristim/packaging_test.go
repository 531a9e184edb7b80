package main

import (
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/tristim/tristim/internal/platform/published"
	"github.com/tristim/tristim/internal/test/testenv"
)

// TestUdevGivesAccessWithOrWithoutPlugdev has udev apply the rules' last part to a device that every machine has,
// with a /run, a /dev and a list of groups of its own.
func TestUdevGivesAccessWithOrWithoutPlugdev(t *testing.T) {
	testenv.NeedNamespaces(t)
	udevadm := testenv.Program(t, "udevadm")
	u := newUser(t)
	rules := testenv.ReadFile(t, "../../packaging/70-tristim.rules")
	u.write("70-tristim.rules", "GOTO=\"tristim_allow\"\n"+rules)
	const script = `mount -t tmpfs none /run && mount -t tmpfs none /dev && mount --bind group /etc/group &&
		mkdir -p /run/udev/rules.d && cp 70-tristim.rules /run/udev/rules.d && "$0" test /sys/class/mem/null`
	for groups, inGroup := range map[string]bool{"root:x:0:\n": false, "plugdev:x:46:\n": true} {
		u.write("group", groups)
		command := exec.Command("unshare", "-rm", "sh", "-c", script, udevadm)
		command.Dir = u.folder
		said, _ := command.CombinedOutput()
		if !regexp.MustCompile(`(?m)TAGS=.*:uaccess:`).Match(said) ||
			strings.Contains(string(said), "GROUP 46") != inGroup {
			t.Errorf("with the groups %q:\n%s", groups, said)
		}
	}
}

// Only udev from version 258 drops the whole line, so the test above cannot show that with an earlier one.
func TestTheUdevGroupHasALineToItself(t *testing.T) {
	rules := testenv.ReadFile(t, "../../packaging/70-tristim.rules")
	if lines := regexp.MustCompile(`(?m)^[^#\n]*GROUP=.*`).FindAllString(rules, -1); len(lines) != 1 ||
		lines[0] != `GROUP="plugdev"` {
		t.Errorf("the group is set by %q", lines)
	}
}

func TestTheHubsUnitIsSoundAndItsOptionsAreTheHubs(t *testing.T) {
	u := newUser(t)
	unit := testenv.ReadFile(t, "../../packaging/tristim-hub.service")
	mentions(t, unit, "--store "+packagedHubStore)
	options := regexp.MustCompile(`(?m)^HUB_OPTIONS="(.*)"`).
		FindStringSubmatch(testenv.ReadFile(t, "../../packaging/tristim-hub.default"))
	testenv.Must(t, hubCommand().ParseFlags(strings.Fields(options[1])))

	u.write("tristim-hub.service", strings.ReplaceAll(unit, "/usr/bin/tristim", u.command().Path))
	verify := exec.Command(testenv.Program(t, "systemd-analyze"), "--man=no", "verify", u.path("tristim-hub.service"))
	if said, err := verify.CombinedOutput(); err != nil || strings.Contains(string(said), "tristim-hub.service") {
		t.Errorf("%v\n%s", err, said)
	}
}

func TestTheSystemServicesUnitIsSoundAndConfined(t *testing.T) {
	u := newUser(t)
	unit := testenv.ReadFile(t, "../../packaging/tristim-system.service")
	mentions(t, unit, "--store "+published.SystemStore())
	u.write("tristim.toml", testenv.ReadFile(t, "../../packaging/tristim-system.toml"))
	mentions(t, u.run("check", "--config", "tristim.toml"), "no errors")
	testenv.Run(t, "", "desktop-file-validate", "../../packaging/tristim-load.desktop")

	u.write("tristim.service", strings.ReplaceAll(unit, "/usr/bin/tristim", u.command().Path))
	testenv.Run(t, "", "systemd-analyze", "--man=no", "verify", u.path("tristim.service"))
	rating := testenv.Run(t, "", "systemd-analyze", "security", "--offline=true", u.path("tristim.service"))
	_, overall, _ := strings.Cut(rating, "Overall exposure level")
	t.Log(overall)
	mentions(t, overall, " OK")
}
