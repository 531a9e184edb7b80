//go:build !unix

package station

import "os"

func shareTerminal(*os.File) {}
