//go:build !linux

package wayland

import (
	"errors"
	"net"
	"os"
)

var errNotLinux = errors.New("tristim speaks Wayland only on Linux")

func writePacket(*net.UnixConn, packet) error { return errNotLinux }

func memoryFile() (*os.File, error) { return nil, errNotLinux }
