//go:build !linux

package drm

import (
	"errors"
	"os"
	"unsafe"
)

func ioctl(*os.File, uintptr, unsafe.Pointer) error { return errors.ErrUnsupported }

func mapMemory(*os.File, uint64, int) ([]byte, error) { return nil, errors.ErrUnsupported }

func unmapMemory([]byte) error { return nil }
