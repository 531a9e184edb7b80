//go:build !linux

package link

import "os/exec"

func endWithParent(*exec.Cmd) {}
