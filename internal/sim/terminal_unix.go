//go:build unix

package sim

import (
	"os"

	"golang.org/x/sys/unix"
)

// shareTerminal undoes a client's claim to exclusive use. A real port drops the
// claim when a killed client's files close; a terminal that is held open does not.
func shareTerminal(port *os.File) { _ = unix.IoctlSetInt(int(port.Fd()), unix.TIOCNXCL, 0) }
