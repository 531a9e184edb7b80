package drm

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

func ioctl(file *os.File, request uintptr, argument unsafe.Pointer) error {
	for {
		switch _, _, errno := unix.Syscall(unix.SYS_IOCTL, file.Fd(), request, uintptr(argument)); errno {
		case 0:
			return nil
		case unix.EINTR, unix.EAGAIN:
		default:
			return errno
		}
	}
}

func mapMemory(file *os.File, offset uint64, size int) ([]byte, error) {
	return unix.Mmap(int(file.Fd()), int64(offset), size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
}

func unmapMemory(memory []byte) error { return unix.Munmap(memory) }
