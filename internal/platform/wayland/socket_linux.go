package wayland

import (
	"net"
	"os"

	"golang.org/x/sys/unix"
)

func writePacket(socket *net.UnixConn, p packet) error {
	var rights []byte
	if p.file != nil {
		rights = unix.UnixRights(int(p.file.Fd()))
	}
	_, _, err := socket.WriteMsgUnix(p.data, rights, nil)
	return err
}

// memoryFile returns an empty file that is only in memory.
func memoryFile() (*os.File, error) {
	fd, err := unix.MemfdCreate(appName, unix.MFD_CLOEXEC)
	if err != nil {
		return nil, os.NewSyscallError("memfd_create", err)
	}
	return os.NewFile(uintptr(fd), appName), nil
}
