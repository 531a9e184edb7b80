package xserver

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/jezek/xgb/randr"

	"github.com/tristim/tristim/calib/tone"
)

// Curves returns an output's video LUT, or nil if it has none.
func (s *Server) Curves(ctx context.Context, o Output) (*tone.Curves, error) {
	curves, err := ask(ctx, func() (*tone.Curves, error) { return s.curves(o.crtc) })
	if err != nil {
		return nil, fmt.Errorf("cannot read the video LUT: %w", err)
	}
	return curves, nil
}

// curves reads a gamma ramp. A ramp of all zeros counts as none: Xvfb starts so, and still shows a picture.
func (s *Server) curves(crtc randr.Crtc) (*tone.Curves, error) {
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

// SetCurves loads an output's video LUT, if it has one.
func (s *Server) SetCurves(ctx context.Context, o Output, curves *tone.Curves) error {
	return within(ctx, func() error { return s.setCurves(o.crtc, curves) })
}

func (s *Server) setCurves(crtc randr.Crtc, curves *tone.Curves) error {
	size, err := randr.GetCrtcGammaSize(s.conn, crtc).Reply()
	if err != nil || size.Size < 2 {
		return err
	}
	var entries [3][]uint16
	for c, curve := range curves {
		for _, v := range tone.Sample(int(size.Size), curve.At) {
			entries[c] = append(entries[c], uint16(math.Round(min(max(v, 0), 1)*math.MaxUint16)))
		}
	}
	return randr.SetCrtcGammaChecked(s.conn, crtc, size.Size, entries[0], entries[1], entries[2]).Check()
}
