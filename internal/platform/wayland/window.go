package wayland

import (
	"context"
	"fmt"
	"slices"

	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/patterns"
)

// Window covers an output, hides the pointer and keeps the desktop from idling. It lasts until it is closed, which
// also closes its connection.
type Window struct {
	conn    *Conn
	output  Output
	surface word
	format  word
	buffer  word
	// width and height are in the desktop's units, and 0 until the compositor has chosen them. The compositor
	// scales and rotates the picture, which changes nothing inside a flat colour.
	width, height int
	configured    bool
	// removed means that the compositor has taken the window away.
	removed bool
	frame   patterns.Frame
	tagging tagging
	escape  chan struct{}
}

// Cover opens a window over one of the connection's outputs. It has 10 bits a channel if the output runs so.
func (c *Conn) Cover(ctx context.Context, output Output) (*Window, error) {
	deep := output.Connector.Scanout().Bits >= 10
	c.mutex.Lock()
	defer c.mutex.Unlock()
	w := &Window{conn: c, output: output, format: formatXRGB8888, escape: make(chan struct{})}
	var formats []word
	c.bound["wl_shm"] = c.bind("wl_shm", 1, handlers{
		shmFormat: func(e event) { formats = append(formats, e.words[0]) },
	})
	w.takeInput()
	if err := c.roundTrip(ctx); err != nil {
		return nil, err
	}
	for _, format := range []word{formatXBGR2101010, formatXRGB2101010} {
		if deep && slices.Contains(formats, format) {
			w.format = format
		}
	}
	w.surface = c.create(c.manager("wl_compositor"), createSurface, nil)
	if c.version(layerShell) > 0 {
		w.becomeOverlay()
	} else {
		w.becomeFullscreen()
	}
	if c.version(ColourManager) > 0 {
		w.followColours()
	}
	ownWindows.open()
	if c.version(idleInhibit) > 0 {
		c.create(c.manager(idleInhibit), createIdleInhibitor, nil, w.surface)
	}
	c.send(w.surface, surfaceCommit)
	if err := c.awaitAnswer(ctx, func() bool { return w.configured || w.removed }); err != nil {
		ownWindows.close()
		return nil, err
	}
	return w, nil
}

func (w *Window) becomeOverlay() {
	const allEdges, overPanels = word(15), ^word(0)
	c := w.conn
	var layer word
	layer = c.create(c.manager(layerShell), layerShellGetSurface, handlers{
		layerConfigure: func(e event) {
			c.send(layer, layerAckConfigure, e.words[0])
			w.resize(e.words[1], e.words[2])
		},
		layerClosed: func(event) { w.removed = true },
	}, w.surface, w.output.object, layerOverlay, text(appName))
	c.send(layer, layerSetAnchor, allEdges)
	c.send(layer, layerSetExclusiveZone, overPanels)
	c.send(layer, layerSetKeyboard, keyboardExclusive)
}

func (w *Window) becomeFullscreen() {
	c := w.conn
	var shell, window, width, height word
	shell = c.bind("xdg_wm_base", 1, handlers{shellPing: func(e event) { c.send(shell, shellPong, e.words[0]) }})
	window = c.create(shell, shellGetSurface, handlers{windowConfigure: func(e event) {
		c.send(window, windowAckConfigure, e.words[0])
		w.resize(width, height)
	}}, w.surface)
	toplevel := c.create(window, windowGetToplevel, handlers{
		toplevelConfigure: func(e event) {
			width = e.words[0]
			height = e.words[1]
		},
		toplevelClose: func(event) { w.cancel() },
	})
	c.send(toplevel, toplevelSetTitle, text(appName))
	c.send(toplevel, toplevelSetAppID, text(appName))
	c.send(toplevel, toplevelSetFullscreen, w.output.object)
}

// resize draws the window again at its new size. A compositor may give the real size only once it has a picture.
func (w *Window) resize(width, height word) {
	const largest = 1 << 14 // keeps a buffer's size within the protocol's 31 bits
	w.width = int(min(width, largest))
	w.height = int(min(height, largest))
	w.configured = true
	w.draw()
}

// Bits returns the depth of each channel.
func (w *Window) Bits() int {
	if w.format == formatXRGB8888 {
		return 8
	}
	return 10
}

// Show returns once the compositor has drawn the frame. It waits while the compositor does not draw the window, as
// when the screen is locked or the display is asleep.
func (w *Window) Show(ctx context.Context, frame patterns.Frame) error {
	c := w.conn
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if err := w.retag(ctx); err != nil {
		return err
	}
	w.frame = frame
	w.draw()
	// The first callback can come before the picture is out. The second cannot.
	for range 2 {
		drawn := c.callback(w.surface, surfaceFrame)
		// KWin ignores damage that comes without a buffer, and inside another compositor it then draws no more.
		c.send(w.surface, surfaceAttach, w.buffer, word(0), word(0))
		c.send(w.surface, surfaceDamage, word(0), word(0), word(1), word(1))
		c.send(w.surface, surfaceCommit)
		if err := c.wait(ctx, func() bool { return drawn() && w.width > 0 || w.lost() != nil }); err != nil {
			return err
		}
	}
	return w.lost()
}

// Check reports an error if the window has gone, so that a reading since the last frame may be of something else.
func (w *Window) Check(ctx context.Context) error {
	w.conn.mutex.Lock()
	defer w.conn.mutex.Unlock()
	if err := w.conn.roundTrip(ctx); err != nil {
		return err
	}
	return w.lost()
}

func (w *Window) lost() error {
	if w.removed || !w.conn.isPlugged(w.output) {
		return fmt.Errorf("%w as %q any more; plug it in, or switch it on", platform.ErrNoOutput, w.output.Name)
	}
	return nil
}

// Close takes the window away, and ends its connection.
func (w *Window) Close() error {
	ownWindows.close()
	return w.conn.Close()
}
