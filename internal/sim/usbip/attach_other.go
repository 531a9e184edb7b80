//go:build !linux

package usbip

import (
	"errors"
	"io"
)

func attach() (io.ReadWriteCloser, error) { return nil, errors.ErrUnsupported }

func bound(string) bool { return false }
