package calibration

import (
	"context"
	"fmt"
	"slices"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/measure"
)

const (
	// inGamutError is the ΔE00 within which the nearest colour is the colour itself.
	inGamutError = 0.01
)

// topCode is the highest 8-bit code. Curves have an entry for each code.
const topCode = 255

// Solution is the closest that a display can come to a target.
type Solution struct {
	// White is the white that it will then have, in the unit of its model.
	White colour.XYZ
	// Shortfall says what is out of reach, and the nearest that can be had.
	Shortfall string
	// IsOnlyDim says that the shortfall is that of a luminance which is too high.
	IsOnlyDim bool

	target Target
	model  unclipped
	greys  greyScale
}

// Fit returns the smooth model that curves are found from.
func Fit(ctx context.Context, samples []calib.Sample) (*calib.Model, error) {
	return calib.Fit(ctx, samples, calib.Options{Method: "shaper-spline"})
}

// Solve finds the white for a display whose model is in cd/m². The target must have a tone.
func (t Target) Solve(model *calib.Model) *Solution { return t.solve(unclipped{model, colour.Grey(1)}) }

// SolveMeasured is [Target.Solve] for a run's results. Its curves stay below each channel's clip point.
func (t Target) SolveMeasured(ctx context.Context, results measure.Results) (*Solution, error) {
	samples := make([]calib.Sample, len(results.Patches))
	for i, patch := range results.Patches {
		samples[i] = patch.Sample
	}
	model, err := fitUnclipped(ctx, samples, results.Top)
	if err != nil {
		return nil, err
	}
	return t.solve(model), nil
}

func (t Target) solve(model unclipped) *Solution {
	s := &Solution{target: t, model: model, White: model.XYZ(colour.Grey(1))}
	if wanted, chosen := t.WhiteAt(1); chosen {
		// Any hue that is in gamut at all is so at a tenth of white's luminance.
		dim := s.White.Y() / 10
		if !s.reaches(wanted.Scale(dim)) {
			nearest := model.XYZ(model.RGB(wanted.Scale(dim)))
			wanted = nearest.Scale(1 / nearest.Y())
			s.Shortfall = fmt.Sprintf("the white %s is out of this display's reach; the nearest is %s",
				t.White, formatWhite(wanted))
		}
		s.White = wanted.Scale(bisect(dim, s.White.Y(), func(y float64) bool { return s.reaches(wanted.Scale(y)) }))
	}
	const negligible = 1.005
	if most := s.White.Y(); t.Luminance > negligible*most && s.Shortfall == "" {
		s.Shortfall = fmt.Sprintf("%.4g cd/m² is out of this display's reach; "+
			"the most at this white is %.4g cd/m², so raise its brightness or ask for that", t.Luminance, most)
		s.IsOnlyDim = true
	} else if t.Luminance > 0 && t.Luminance < most {
		s.White = s.White.Scale(t.Luminance / most)
	}
	black := model.XYZ(colour.Grey(0))
	if least := 4 * black.Y(); s.White.Y() < least {
		s.White = s.White.Scale(least / s.White.Y())
		s.Shortfall = fmt.Sprintf("%.4g cd/m² is hardly brighter than this display's black; "+
			"the least is %.3g cd/m², so lower its brightness or ask for that", t.Luminance, least)
	}
	s.greys = t.greyScale(black, s.White)
	return s
}

// WithinPrimaries lowers white to what red, green and blue give together, on a display whose white segment or
// subpixel makes white much brighter than that. Saturated colours could not keep up with such a white. It reports
// whether it did, which it never does if the target names a luminance.
func (s *Solution) WithinPrimaries() bool {
	const slightBoost = 1.1
	black := s.model.XYZ(colour.Grey(0))
	additive, ok := newAdditive(black,
		s.model.XYZ(colour.RGB{1, 0, 0}), s.model.XYZ(colour.RGB{0, 1, 0}), s.model.XYZ(colour.RGB{0, 0, 1}))
	drive := additive.drive(s.White)
	boost := slices.Max(drive[:])
	if !ok || s.target.Luminance > 0 || boost < slightBoost || s.White.Y()/boost < 4*black.Y() {
		return false
	}
	s.White = s.White.Scale(1 / boost)
	s.greys = s.target.greyScale(black, s.White)
	return true
}

func (s *Solution) reaches(xyz colour.XYZ) bool {
	return difference(s.model.XYZ(s.model.RGB(xyz)), xyz, s.model.White()) < inGamutError
}

// Light returns the target's light above black for a signal, from 0 to 1.
func (s *Solution) Light(signal float64) float64 { return s.greys.light(signal) }

// Curves returns the video LUT. If the path to the display rounds it to 8 bits,
// each entry is the whole codes that come nearest together.
func (s *Solution) Curves(rounded bool) *tone.Curves {
	if rounded {
		return s.wholeCodes()
	}
	return s.smoothCurves(s.greys)
}

func (s *Solution) smoothCurves(greys greyScale) *tone.Curves {
	curves := tone.Curves{{0}, {0}, {0}} // black stays as dark as it can be
	for code := 1; code <= topCode; code++ {
		for c, v := range s.model.RGB(greys.at(float64(code) / topCode)) {
			curves[c] = append(curves[c], v)
		}
	}
	for c, curve := range curves {
		curves[c] = curve.Rising()
	}
	return &curves
}

// Table returns curves as rows of red, green and blue.
func Table(curves *tone.Curves) (rows []colour.RGB) {
	for code := range topCode + 1 {
		v := float64(code) / topCode
		rows = append(rows, colour.RGB{curves[0].At(v), curves[1].At(v), curves[2].At(v)})
	}
	return slices.Clip(rows)
}

func difference(a, b, white colour.XYZ) float64 { return colour.DeltaE2000(a.Lab(white), b.Lab(white)) }

// tint is the difference between two colours once they are equally bright.
func tint(a, b, white colour.XYZ) float64 {
	if a.Y() <= 0 {
		return 0
	}
	return difference(a.Scale(b.Y()/a.Y()), b, white)
}
