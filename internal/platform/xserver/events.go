package xserver

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/jezek/xgb/randr"
	"github.com/jezek/xgb/xproto"

	"github.com/tristim/tristim/internal/platform"
)

const (
	escapeKeysym = 0xff1b
	// eventInterval is shorter than the quickest tap of a key.
	eventInterval = 30 * time.Millisecond
)

// Cancelled implements [patterns.Canceller].
func (s *screen) Cancelled() <-chan struct{} { return s.cancelled }

// subscribe asks for Escape, and for changes of the layout. The window never has the focus, so Escape is grabbed.
// Every other key still goes where it did, such as Ctrl-C to the terminal.
func (s *screen) subscribe() error {
	setup := xproto.Setup(s.conn)
	mapping, err := xproto.GetKeyboardMapping(s.conn, setup.MinKeycode, byte(setup.MaxKeycode-setup.MinKeycode+1)).
		Reply()
	if err != nil {
		return err
	}
	for i, keysym := range mapping.Keysyms {
		if perKey := int(mapping.KeysymsPerKeycode); keysym == escapeKeysym && i%perKey == 0 {
			s.escapeKeys = append(s.escapeKeys, setup.MinKeycode+xproto.Keycode(i/perKey))
		}
	}
	// A grab with any modifier would fail as a whole where the window manager has Alt-Escape.
	const capsLock, numLock = xproto.ModMaskLock, xproto.ModMask2
	for _, key := range s.escapeKeys {
		for _, modifiers := range []uint16{0, capsLock, numLock, capsLock | numLock} {
			xproto.GrabKey(s.conn, false, s.screen.Root, modifiers, key, xproto.GrabModeAsync, xproto.GrabModeAsync)
		}
	}
	return randr.SelectInputChecked(s.conn, s.screen.Root,
		randr.NotifyMaskScreenChange|randr.NotifyMaskCrtcChange|randr.NotifyMaskOutputChange).Check()
}

// handleEvents runs until the context ends or Escape is pressed.
func (s *screen) handleEvents(ctx context.Context) {
	ticker := time.NewTicker(eventInterval)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		// Show reports a lasting fault of the connection.
		if escaped, _ := ask(ctx, s.drainEvents); escaped {
			close(s.cancelled)
			return
		}
	}
}

func (s *screen) drainEvents() (escaped bool, err error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	var layoutChanged, pointerMoved bool
	// The errors of unchecked requests wait among the events, and would fill the queue.
	for event, problem := s.conn.PollForEvent(); event != nil ||
		problem != nil; event, problem = s.conn.PollForEvent() {
		switch event := event.(type) {
		case xproto.KeyPressEvent:
			escaped = escaped || slices.Contains(s.escapeKeys, event.Detail)
		case xproto.MotionNotifyEvent:
			pointerMoved = true
		case randr.NotifyEvent, randr.ScreenChangeNotifyEvent:
			layoutChanged = true
		}
	}
	if escaped {
		return true, nil
	}
	if pointerMoved {
		s.showHint()
	}
	if layoutChanged {
		if err := s.follow(); err != nil && !errors.Is(err, platform.ErrNoOutput) {
			return false, err
		}
	}
	return s.escapeIsDown()
}

// escapeIsDown sees the key even if another program has grabbed it, or the whole keyboard, as an open menu does.
func (s *screen) escapeIsDown() (bool, error) {
	keymap, err := xproto.QueryKeymap(s.conn).Reply()
	if err != nil {
		return false, err
	}
	return slices.ContainsFunc(s.escapeKeys, func(key xproto.Keycode) bool {
		return keymap.Keys[key/8]>>(key%8)&1 == 1
	}), nil
}

// showHint tells somebody who moves the pointer over the window how to get the desktop back. The text is in a
// corner and under the patch, and the next frame wipes it.
func (s *screen) showHint() {
	const hint, margin = "tristim is measuring this display. Press Escape to cancel.", 16
	xproto.ImageText8(s.conn, byte(len(hint)), xproto.Drawable(s.background), s.hintPen, margin, 2*margin, hint)
}
