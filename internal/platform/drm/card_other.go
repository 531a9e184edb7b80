//go:build !linux

package drm

func askCard(string, uint32) Scanout { return Scanout{} }
