// Package x11 shows patches on one RandR output of an X server.
package x11

import (
	"context"

	"github.com/tristim/tristim/internal/platform/xserver"
	"github.com/tristim/tristim/patterns"
)

// Open covers an output, by default the primary one, with a window that no
// window manager handles and in which the pointer is hidden. An empty display
// means $DISPLAY. The window follows the display if the layout changes. The screen
// also implements [patterns.VideoLUT] and [patterns.Canceller].
//
// The screen saver and DPMS are held off while it is open. The server itself
// restores them when the connection ends, so a crash leaves nothing changed.
func Open(ctx context.Context, display, output string) (patterns.Screen, error) {
	return xserver.Cover(ctx, display, output)
}
