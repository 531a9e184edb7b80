package testenv

import (
	_ "embed"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"
)

//go:embed usb-guest
var guestScript string

const insideGuest = "TRISTIM_TEST_IN_GUEST"

// InGuest lets a top-level test use a real kernel with USB/IP, hidraw and the
// vivid camera; the script usb-guest says what else the guest has. Begin with
//
//	if !testenv.InGuest(t) {
//		return
//	}
//
// On the host it boots QEMU, runs the calling test again in there, passes on its
// verdict and returns false. In the guest it returns true. Booting is slow, so
// the test is skipped outside CI; share one boot among subtests.
func InGuest(t *testing.T) bool {
	t.Helper()
	if os.Getenv(insideGuest) != "" {
		return true
	}
	Slow(t)
	for _, program := range []string{"qemu-system-x86_64", "busybox", "cpio", "depmod", "flock"} {
		Program(t, program)
	}
	self, err := os.Executable()
	Must(t, err)
	//nolint:gosec // the script quotes each argument
	command := exec.CommandContext(t.Context(), Program(t, "bash"), "-c", guestScript, "usb-guest",
		"env", insideGuest+"=1", "CI=true", "TRISTIM_TEST_DATA="+os.Getenv("TRISTIM_TEST_DATA"),
		self, "-test.v", "-test.run", "^"+regexp.QuoteMeta(t.Name())+"$")
	// The guest is emulated in software, on a machine that other tests keep busy.
	command.Env = append([]string{"GUEST_TIMEOUT=1800"}, os.Environ()...)
	out, err := command.CombinedOutput()
	t.Logf("in the guest:\n%s", out)
	if err != nil || !strings.Contains(string(out), "--- PASS: "+t.Name()+" ") {
		t.Fatalf("the test did not pass in the guest (%v)", err)
	}
	return false
}
