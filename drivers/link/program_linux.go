package link

import (
	"os/exec"
	"syscall"
)

// endWithParent matters because spotread does not end with its input, and would
// keep the meter after a crash here.
func endWithParent(command *exec.Cmd) {
	command.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
}
