package testenv

import (
	"cmp"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"
)

const (
	insideRig = "TRISTIM_TEST_IN_RIG"
	// cardOptIn turns on the tests of compositors on a card, which take too long for CI.
	cardOptIn = "TRISTIM_TEST_CARD"
)

// RigRoot returns the Debian folder that has the compositors, which the script rigs/rig-root makes.
func RigRoot(tb testing.TB) string {
	tb.Helper()
	cache, err := os.UserCacheDir()
	Must(tb, err)
	root := filepath.Join(cmp.Or(os.Getenv("RIG_CACHE"), filepath.Join(cache, "tristim-rigs")), "trixie")
	if _, err := os.Stat(filepath.Join(root, ".ready")); err != nil {
		Missing(tb, "the compositors are not there; run internal/test/testenv/rigs/rig-root trixie")
	}
	return root
}

// UnderCompositor lets a test use a headless sway, kwin, mutter or weston. It is called as [InGuest] is, and
// from a subtest too. The settings are variables that the script rigs/wayland-rig takes, such as OUTPUTS=2.
func UnderCompositor(t *testing.T, compositor string, settings ...string) bool {
	t.Helper()
	if os.Getenv(insideRig) != "" {
		return true
	}
	Slow(t)
	RigRoot(t)
	runInRig(t, settings, nil, "wayland-rig", compositor, "--")
	return false
}

// OnCard is [UnderCompositor] with the compositor on a card that has a video LUT, under a real kernel in QEMU.
func OnCard(t *testing.T, compositor string) bool {
	t.Helper()
	if os.Getenv(insideRig) != "" {
		return true
	}
	needOptIn(t)
	runInRig(t, []string{"GUEST_TIMEOUT=7200"}, nil, "wayland-rig", "-d", compositor, "--")
	return false
}

func needOptIn(t *testing.T) {
	t.Helper()
	if os.Getenv(cardOptIn) == "" {
		t.Skip("very slow; set " + cardOptIn + "=1")
	}
	RigRoot(t)
}

// OnBareCard lets a test be root under a real kernel that has one video card and no desktop: lab, which then has CTM
// and DEGAMMA_LUT too, or bochs. It is called as [InGuest] is.
func OnBareCard(t *testing.T, card string) bool {
	t.Helper()
	if os.Getenv(insideRig) != "" {
		return true
	}
	Slow(t)
	Program(t, "qemu-system-x86_64")
	runInRig(t, []string{"GUEST_TIMEOUT=1800", "GUEST_APPEND=labcard.matrix=1"}, nil, "kms-guest", "-g", card)
	return false
}

// OnLabMachine is [OnCard] with systemd, and with the compositor in a session of logind's. Prepare may put files in
// the folder that the test starts in.
func OnLabMachine(t *testing.T, compositor string, prepare func(folder string)) bool {
	t.Helper()
	if os.Getenv(insideRig) != "" {
		return true
	}
	needOptIn(t)
	runInRig(t, []string{"GUEST_TIMEOUT=7200"}, prepare, "kms-guest", "-r", "trixie", "-s",
		"env", "OUTPUTS=1", "LANG=C.UTF-8", "wayland-rig", "-I", "-d", compositor, "--")
	return false
}

func runInRig(t *testing.T, settings []string, prepare func(folder string), rig string, rigArguments ...string) {
	t.Helper()
	if os.Geteuid() != 0 {
		Missing(t, "only root can start the rigs")
	}
	self, err := os.Executable()
	Must(t, err)
	// The rig sees only its working folder, and may run the test as another user.
	work := t.TempDir()
	Run(t, "", "install", "-m", "755", self, filepath.Join(work, "test"))
	Run(t, "", "chmod", "777", work)
	if prepare != nil {
		prepare(work)
	}
	_, here, _, _ := runtime.Caller(0)
	pattern := "^" + strings.ReplaceAll(regexp.QuoteMeta(t.Name()), "/", "$/^") + "$"
	command := exec.CommandContext(t.Context(), filepath.Join(filepath.Dir(here), "rigs", rig),
		append(rigArguments, "env", insideRig+"=1", "CI=true", "./test", "-test.v", "-test.run", pattern)...)
	command.Dir = work
	command.Env = append(os.Environ(), settings...)
	var out strings.Builder
	command.Stdout = io.MultiWriter(&out, t.Output())
	command.Stderr = command.Stdout
	if err := command.Run(); err != nil || !strings.Contains(out.String(), "--- PASS: "+t.Name()+" ") {
		t.Fatalf("the test did not pass in the rig (%v)", err)
	}
}
