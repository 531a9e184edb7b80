package x11

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/jezek/xgb/randr"

	"github.com/tristim/tristim/calib/tone"
)

func (s *screen) Curves(ctx context.Context) (*tone.Curves, error) {
	var curves *tone.Curves
	if err := within(ctx, func() (err error) { curves, err = s.curves(s.output.crtc); return err }); err != nil {
		return nil, fmt.Errorf("cannot read the video LUT: %w", err)
	}
	return curves, nil
}

// curves takes a table of all zeros for none: Xvfb starts so, and shows a picture.
func (s *server) curves(crtc randr.Crtc) (*tone.Curves, error) {
	gamma, err := randr.GetCrtcGamma(s.conn, crtc).Reply()
	if err != nil || gamma.Size < 2 || slices.Max(slices.Concat(gamma.Red, gamma.Green, gamma.Blue)) == 0 {
		return nil, err
	}
	var curves tone.Curves
	for c, entries := range [3][]uint16{gamma.Red, gamma.Green, gamma.Blue} {
		for _, entry := range entries {
			curves[c] = append(curves[c], float64(entry)/math.MaxUint16)
		}
	}
	return &curves, nil
}

func (s *screen) SetCurves(ctx context.Context, curves *tone.Curves) error {
	return within(ctx, func() error {
		size, err := randr.GetCrtcGammaSize(s.conn, s.output.crtc).Reply()
		if err != nil {
			return err
		}
		var entries [3][]uint16
		for c, curve := range curves {
			for _, v := range tone.Sample(int(size.Size), curve.At) {
				entries[c] = append(entries[c], uint16(math.Round(v*math.MaxUint16)))
			}
		}
		return randr.SetCrtcGammaChecked(s.conn, s.output.crtc, size.Size, entries[0], entries[1], entries[2]).Check()
	})
}
