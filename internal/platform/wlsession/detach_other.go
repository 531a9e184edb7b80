//go:build !linux

package wlsession

import "syscall"

func detached() *syscall.SysProcAttr { return nil }
