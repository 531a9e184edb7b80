//go:build !unix

package link

import "io"

// hold does nothing on Windows, where only one program can open a port.
func hold(string) (io.Closer, error) { return io.NopCloser(nil), nil }
