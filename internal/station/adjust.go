package station

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/analysis/calibration"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
	"github.com/tristim/tristim/patterns"
)

// Adjustment is one look at white, for someone at the display's own controls.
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

// Adjust shows white through a linear video LUT, and reads it again and again
// until see returns false or the context ends. Nothing is stored.
func (j *Job) Adjust(ctx context.Context, db *store.Store, see func(Adjustment) bool) (err error) {
	r, err := j.newRig(db, "")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, r.seat.Release(ctx)) }()
	defer r.closeDevices()
	if err := r.openDevices(ctx); err != nil {
		return err
	}
	if lut, ok := r.bench.Screen.(patterns.VideoLUT); ok {
		if err := r.seat.Borrow(ctx); err != nil {
			return err
		}
		if err := lut.SetCurves(ctx, tone.Linear()); err != nil {
			return err
		}
	}
	var primaries colour.Matrix
	for c, rgb := range []colour.RGB{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}} {
		if primaries[c], err = r.look(ctx, rgb, time.Second); err != nil {
			return err
		}
	}
	toRGB, distinct := primaries.Transpose().Inverse()
	if !distinct || primaries[1][1] < 1.5*primaries[2][1] {
		return errors.New("the meter does not see the patch: green reads much as blue does; put the meter on the patch, and take off its cap")
	}
	aim, _ := j.Goal.Parse() // the rig has checked it
	for wait := time.Second; ; wait = time.Second / 5 {
		white, err := r.look(ctx, colour.Grey(1), wait)
		if err != nil || !see(advise(aim, white, toRGB)) {
			return err
		}
	}
}

func (r *rig) look(ctx context.Context, rgb colour.RGB, wait time.Duration) (colour.XYZ, error) {
	frame, _ := r.Layout.Frame(rgb, r.bench.Screen.Bits())
	if err := r.bench.Screen.Show(ctx, frame); err != nil {
		return colour.XYZ{}, err
	}
	if err := r.source.clock.Sleep(ctx, wait); err != nil {
		return colour.XYZ{}, err
	}
	reading, err := measure.Spot(ctx, r.bench.Meter)
	return reading.XYZ, err
}

func advise(aim calibration.Target, white colour.XYZ, toRGB colour.Matrix) Adjustment {
	const goodWhite, goodLuminance = 0.5, 0.03
	if white.Y() <= 0 {
		return Adjustment{Advice: "the meter sees no light"}
	}
	a := Adjustment{Luminance: white.Y(), White: white.Chromaticity(), Gains: [3]float64{100, 100, 100}}
	var advice []string
	if wanted, chosen := aim.WhiteAt(white.Y()); chosen {
		a.DeltaE = colour.DeltaE2000(white.Lab(wanted), colour.Lab{100, 0, 0})
		have, want := toRGB.Apply(white), toRGB.Apply(wanted)
		for c := range have {
			have[c] = max(have[c], 1e-3) / max(want[c], 1e-3)
		}
		a.Gains = colour.XYZ(have).Scale(100 / slices.Min(have[:]))
		// Raising a gain may clip, so the advice is always to lower one.
		if a.DeltaE > goodWhite {
			advice = append(advice, "lower "+[]string{"red", "green", "blue"}[slices.Index(have[:], slices.Max(have[:]))])
		}
	}
	if off := white.Y()/aim.Luminance - 1; aim.Luminance > 0 && math.Abs(off) > goodLuminance {
		turn := "raise"
		if off > 0 {
			turn = "lower"
		}
		advice = append(advice, turn+" the brightness")
	}
	if a.Advice = strings.Join(advice, ", "); advice == nil {
		a.Advice = "close enough"
	}
	return a
}
