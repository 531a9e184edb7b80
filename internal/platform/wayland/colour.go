package wayland

import (
	"context"
	"fmt"
)

// tagging is the state of a window that says that its pixels are in the output's own colours.
type tagging struct {
	// output and surface are the colour manager's objects. The surface is 0 while the window is untagged.
	output, surface word
	stale           bool
	// changes counts the changes of the output's colours.
	changes int
}

// describe returns an output's image description, or 0 and the compositor's reason for giving none.
func (c *Conn) describe(ctx context.Context, colourOutput word) (description word, reason string, err error) {
	var ready, failed bool
	description = c.create(colourOutput, colourOutputDescription, handlers{
		descriptionReady: func(event) { ready = true },
		descriptionFailed: func(e event) {
			failed = true
			reason = e.texts[0]
		},
	})
	if err := c.awaitAnswer(ctx, func() bool { return ready || failed }); err != nil || failed {
		return 0, reason, err
	}
	return description, "", nil
}

// IsHDR reports whether the compositor describes an output with a transfer function of HDR.
func (c *Conn) IsHDR(ctx context.Context, o Output) (bool, error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.version(ColourManager) == 0 {
		return false, nil
	}
	description, _, err := c.describe(ctx, c.create(c.manager(ColourManager), colourGetOutput, nil, o.object))
	if description == 0 {
		return false, err
	}
	var hdr, done bool
	c.create(description, descriptionGetInformation, handlers{
		informationTransfer: func(e event) { hdr = e.words[0] == transferPQ || e.words[0] == transferHLG },
		informationDone:     func(event) { done = true },
	})
	err = c.awaitAnswer(ctx, func() bool { return done })
	c.send(description, descriptionDestroy)
	return hdr, err
}

func (w *Window) followColours() {
	c := w.conn
	w.tagging.output = c.create(c.manager(ColourManager), colourGetOutput, handlers{colourOutputChanged: func(event) {
		w.tagging.stale = true
		w.tagging.changes++
	}}, w.output.object)
}

// Tag says from the next frame on that the window's pixels are in the output's own colours, so that the
// compositor has nothing to convert. It needs [ColourManager].
func (w *Window) Tag() {
	c := w.conn
	c.mutex.Lock()
	defer c.mutex.Unlock()
	t := &w.tagging
	if t.surface == 0 {
		t.surface = c.create(c.manager(ColourManager), colourGetSurface, nil, w.surface)
	}
	t.stale = true
}

// Untag makes the window an ordinary one from the next frame on.
func (w *Window) Untag() {
	w.conn.mutex.Lock()
	defer w.conn.mutex.Unlock()
	if w.tagging.surface != 0 {
		w.conn.send(w.tagging.surface, colourSurfaceDestroy)
		w.tagging.surface = 0
	}
}

// ColourChanges returns how often the output's colours have changed since the window opened.
func (w *Window) ColourChanges() int {
	w.conn.mutex.Lock()
	defer w.conn.mutex.Unlock()
	return w.tagging.changes
}

func (w *Window) retag(ctx context.Context) error {
	t := &w.tagging
	for t.surface != 0 && t.stale {
		t.stale = false
		description, reason, err := w.conn.describe(ctx, t.output)
		if err != nil {
			return err
		}
		if description == 0 {
			return fmt.Errorf("the compositor does not describe the colours of %s (%s); check that it is plugged in",
				w.output.Name, reason)
		}
		w.conn.send(t.surface, colourSurfaceSet, description, intentPerceptual)
		w.conn.send(description, descriptionDestroy)
	}
	return nil
}
