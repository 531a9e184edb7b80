package testenv

import (
	"cmp"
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
	runInRig(t, settings, compositor)
	return false
}

// OnCard is [UnderCompositor] with the compositor on a card that has a video LUT, under a real kernel in QEMU.
func OnCard(t *testing.T, compositor string) bool {
	t.Helper()
	if os.Getenv(insideRig) != "" {
		return true
	}
	if os.Getenv(cardOptIn) == "" {
		t.Skip("very slow; set " + cardOptIn + "=1")
	}
	runInRig(t, []string{"GUEST_TIMEOUT=7200"}, "-d", compositor)
	return false
}

func runInRig(t *testing.T, settings []string, rigArguments ...string) {
	t.Helper()
	RigRoot(t)
	if os.Geteuid() != 0 {
		Missing(t, "only root can start the compositors' rig")
	}
	self, err := os.Executable()
	Must(t, err)
	// The rig sees only its working folder, and may run the test as another user.
	work := t.TempDir()
	Run(t, "", "install", "-m", "755", self, filepath.Join(work, "test"))
	Run(t, "", "chmod", "777", work)
	_, here, _, _ := runtime.Caller(0)
	pattern := "^" + strings.ReplaceAll(regexp.QuoteMeta(t.Name()), "/", "$/^") + "$"
	command := exec.CommandContext(t.Context(), filepath.Join(filepath.Dir(here), "rigs", "wayland-rig"),
		append(rigArguments, "--", "env", insideRig+"=1", "CI=true", "./test", "-test.v", "-test.run", pattern)...)
	command.Dir = work
	command.Env = append(os.Environ(), settings...)
	out, err := command.CombinedOutput()
	t.Logf("in the rig:\n%s", out)
	if err != nil || !strings.Contains(string(out), "--- PASS: "+t.Name()+" ") {
		t.Fatalf("the test did not pass in the rig (%v)", err)
	}
}
