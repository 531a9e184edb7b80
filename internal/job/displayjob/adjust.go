package displayjob

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/analysis/calibration"
	"github.com/tristim/tristim/internal/analysis/tuning"
	"github.com/tristim/tristim/measure/store"
)

// Adjustment is one reading of white, for someone at the display's own controls.
type Adjustment struct {
	Luminance float64             `json:"luminance"`
	White     colour.Chromaticity `json:"white"`
	// DeltaE is from the target's white, at the same luminance.
	DeltaE float64 `json:"delta_e00"`
	// Gains is how much red, green and blue light there is, in percent of the
	// target's share. The weakest is at 100.
	Gains  [3]float64 `json:"gains"`
	Advice string     `json:"advice"`
}

const (
	// A display's own controls are too coarse to get closer than these.
	goodWhite     = 0.5  // ΔE00
	goodLuminance = 0.03 // as a fraction
)

// Adjust shows white through a linear video LUT, and reads it again and again
// until see returns false or the context ends. If the job sets the controls itself, it reads white
// once, after that. Nothing is stored.
func (j Job) Adjust(ctx context.Context, db *store.Store, see func(Adjustment) bool) (err error) {
	s, err := j.newSession(ctx, db, "")
	if err != nil {
		return err
	}
	ctx, finish := s.cancellable(ctx)
	defer func() { err = finish(err) }()
	defer func() { err = errors.Join(err, s.release(ctx)) }()
	defer s.closeDevices()
	if err := s.openDevices(ctx); err != nil {
		return err
	}
	if s.Settings.SetsControls() {
		if err := s.adjustByItself(ctx); err != nil {
			return err
		}
	}
	if err := s.loadLinear(ctx); err != nil {
		return err
	}
	toRGB, err := tuning.ChannelsOf(func(rgb colour.RGB) (colour.XYZ, error) {
		return s.spotRead(ctx, rgb, time.Second)
	})
	if err != nil {
		return err
	}
	for wait := time.Second; ; wait = time.Second / 5 {
		white, err := s.spotRead(ctx, colour.Grey(1), wait)
		if err != nil || !see(advise(s.Target, white, toRGB)) || s.Settings.SetsControls() {
			return err
		}
	}
}

func advise(target calibration.Target, white colour.XYZ, toRGB colour.Matrix) Adjustment {
	if white.Y() <= 0 {
		return Adjustment{Advice: "the meter sees no light"}
	}
	a := Adjustment{Luminance: white.Y(), White: white.Chromaticity(), Gains: [3]float64{100, 100, 100}}
	var advice []string
	if wanted, chosen := target.WhiteAt(white.Y()); chosen {
		a.DeltaE = colour.DeltaE2000(white.Lab(wanted), colour.Lab{100, 0, 0})
		have := toRGB.Apply(white)
		want := toRGB.Apply(wanted)
		for c := range have {
			have[c] = max(have[c], 1e-3) / max(want[c], 1e-3)
		}
		a.Gains = colour.XYZ(have).Scale(100 / slices.Min(have[:]))
		// Raising a gain may clip, so the advice is always to lower one.
		if a.DeltaE > goodWhite {
			advice = append(advice,
				"lower "+[]string{"red", "green", "blue"}[slices.Index(have[:], slices.Max(have[:]))])
		}
	}
	if off := white.Y()/target.Luminance - 1; target.Luminance > 0 && math.Abs(off) > goodLuminance {
		turn := "raise"
		if off > 0 {
			turn = "lower"
		}
		advice = append(advice, turn+" the brightness")
	}
	a.Advice = strings.Join(advice, ", ")
	if advice == nil {
		a.Advice = "close enough"
	}
	return a
}
