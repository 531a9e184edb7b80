//go:build !linux

package i2c

import (
	"errors"
	"io"
)

var errNotLinux = errors.New("tristim has DDC/CI only on Linux")

// Open fails.
func Open(string, int) (io.ReadWriteCloser, error) { return nil, errNotLinux }

// ReadEDID fails.
func ReadEDID(string) ([]byte, error) { return nil, errNotLinux }
