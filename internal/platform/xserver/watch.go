package xserver

import (
	"context"
	"encoding/binary"
	"fmt"
	"math/bits"

	"github.com/jezek/xgb/xproto"

	"github.com/tristim/tristim/calib/colour"
)

// Watcher sees what an X server would send to a display, so that a simulated
// one can stand in for it.
type Watcher struct {
	server *Server
	output Output
}

// Watch looks at the middle of the primary output.
func Watch(ctx context.Context, display string) (*Watcher, error) {
	w := &Watcher{}
	err := within(ctx, func() (err error) {
		if w.server, err = connect(display); err != nil {
			return err
		}
		if w.output, err = w.server.chooseOutput(""); err != nil {
			w.server.conn.Close()
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return w, nil
}

// Signal returns the middle pixel, after the video LUT.
func (w *Watcher) Signal(ctx context.Context) (colour.RGB, error) {
	s, area := w.server, w.output.area
	var signal colour.RGB
	err := within(ctx, func() error {
		image, err := xproto.GetImage(s.conn, xproto.ImageFormatZPixmap, xproto.Drawable(s.screen.Root),
			area.X+int16(area.Width/2), area.Y+int16(area.Height/2), 1, 1, ^uint32(0)).Reply()
		if err != nil {
			return err
		}
		curves, err := s.curves(w.output.crtc)
		pixel := binary.LittleEndian.Uint32(image.Data)
		if xproto.Setup(s.conn).ImageByteOrder == xproto.ImageOrderMSBFirst {
			pixel = bits.ReverseBytes32(pixel)
		}
		for c, mask := range s.masks {
			signal[c] = float64(pixel&mask) / float64(mask)
			if curves != nil {
				signal[c] = curves[c].At(signal[c])
			}
		}
		return err
	})
	if err != nil {
		return colour.RGB{}, fmt.Errorf("cannot see the X display: %w", err)
	}
	return signal, nil
}

// Close ends the connection.
func (w *Watcher) Close() error { return w.server.Close() }
