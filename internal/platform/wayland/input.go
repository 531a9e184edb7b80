package wayland

// escapeKey is Linux's KEY_ESC. Keys come as such codes, whatever the layout.
const escapeKey = 1

// takeInput follows each seat's pointer and keyboard, which may come and go.
func (w *Window) takeInput() {
	c := w.conn
	for _, g := range c.globals {
		if g.kind != "wl_seat" {
			continue
		}
		var seat, had word
		seat = c.bindGlobal(g, 1, handlers{seatCapabilities: func(e event) {
			gained := e.words[0] &^ had
			had = e.words[0]
			if gained&seatPointer != 0 {
				w.takePointer(seat)
			}
			if gained&seatKeyboard != 0 {
				c.create(seat, seatGetKeyboard, handlers{keyboardKey: w.key})
			}
		}})
	}
}

func (w *Window) takePointer(seat word) {
	const noCursor, hotspot word = 0, 0
	var pointer word
	var place [2]word
	pointer = w.conn.create(seat, seatGetPointer, handlers{
		pointerEnter: func(e event) {
			place = [2]word(e.words[2:])
			w.conn.send(pointer, pointerSetCursor, e.words[0], noCursor, hotspot, hotspot)
		},
		pointerMotion: func(e event) {
			// A compositor may repeat the pointer's place when a window changes.
			if now := [2]word(e.words[1:]); now != place {
				place = now
				ownWindows.noteInput()
			}
		},
		pointerButton: func(event) { ownWindows.noteInput() },
	})
}

func (w *Window) key(e event) {
	ownWindows.noteInput()
	if e.words[2] == escapeKey && e.words[3] == keyPressed {
		w.cancel()
	}
}

func (w *Window) cancel() {
	select {
	case <-w.escape:
	default:
		close(w.escape)
	}
}

// Cancelled returns a channel that is closed once the user has pressed Escape, or closed the window.
func (w *Window) Cancelled() <-chan struct{} { return w.escape }
