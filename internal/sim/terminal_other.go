//go:build !unix

package sim

import "os"

func shareTerminal(*os.File) {}
