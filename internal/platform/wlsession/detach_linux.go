package wlsession

import "syscall"

// detached keeps a process alive when its terminal closes, or Ctrl-C is pressed there.
func detached() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setsid: true} }
