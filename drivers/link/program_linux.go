package link

import (
	"os/exec"
	"syscall"
)

// endWithParent has the kernel end the program when this process dies. spotread does not end with its
// input, and would keep the meter after a crash.
func endWithParent(command *exec.Cmd) {
	command.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
}
