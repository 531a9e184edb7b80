package xserver

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math/bits"

	"github.com/jezek/xgb/xproto"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/platform"
)

// Watcher sees what an X server would send to a display, so that a simulated
// one can stand in for it.
type Watcher struct {
	server *Server
	output Output
}

// Watch looks at the middle of the primary output.
func Watch(ctx context.Context, display string) (*Watcher, error) {
	return WatchOutput(ctx, display, "")
}

// WatchOutput looks at the middle of the output that has a name, wherever that output moves.
func WatchOutput(ctx context.Context, display, name string) (*Watcher, error) {
	w := &Watcher{}
	err := within(ctx, func() (err error) {
		if w.server, err = connect(display); err != nil {
			return err
		}
		if w.output, err = w.server.chooseOutput(name); err != nil {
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
	s := w.server
	var signal colour.RGB
	err := within(ctx, func() error {
		output, err := s.chooseOutput(w.output.Name)
		if errors.Is(err, platform.ErrNoOutput) {
			return nil // a display that is off is black
		}
		if err != nil {
			return err
		}
		area := output.area
		image, err := xproto.GetImage(s.conn, xproto.ImageFormatZPixmap, xproto.Drawable(s.screen.Root),
			area.X+int16(area.Width/2), area.Y+int16(area.Height/2), 1, 1, ^uint32(0)).Reply()
		if err != nil {
			return err
		}
		curves, err := s.curves(output.crtc)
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
