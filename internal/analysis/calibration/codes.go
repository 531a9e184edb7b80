package calibration

import (
	"math"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/tone"
)

// choice is whole codes for one grey, at the end of the best path that leads to them.
type choice struct {
	codes colour.RGB
	cost  float64
	from  *choice
}

// wholeCodes returns curves for a signal path that rounds to 8 bits. Rounding each channel on its own
// can tint a grey by 0.8 ΔE00, so the three codes are chosen together, along the monotonic path of
// least error.
func (s *Solution) wholeCodes() *tone.Curves {
	top := s.whiteCodes()
	greys := s.target.greyScale(s.greys.black, s.White.Scale(s.ofCodes(top).Y()/s.White.Y()))
	ideal := Table(s.smoothCurves(greys))
	choices := []*choice{{}}
	for code := 1; code <= topCode; code++ {
		candidates := around(ideal[code], 1)
		if code == topCode {
			candidates = append(candidates, top)
		}
		want := greys.at(float64(code) / topCode)
		before := choices
		choices = nil
		for _, codes := range candidates {
			if from := cheapestBelow(before, codes); from != nil {
				// A high power, as it is the worst grey that shows.
				choices = append(choices, &choice{
					codes, from.cost + math.Pow(s.miss(codes, want, greys.white), 6), from,
				})
			}
		}
	}
	// The path ends on the chosen white, if any can.
	end := choices[len(choices)-1]
	if end.codes != top {
		end = cheapestBelow(choices, colour.Grey(topCode))
	}
	curves := tone.Curves{make(tone.Curve, topCode+1), make(tone.Curve, topCode+1), make(tone.Curve, topCode+1)}
	for code := topCode; end != nil; code, end = code-1, end.from {
		for c, v := range end.codes {
			curves[c][code] = v / topCode
		}
	}
	return &curves
}

func (s *Solution) ofCodes(codes colour.RGB) colour.XYZ {
	return s.model.XYZ(colour.RGB(colour.XYZ(codes).Scale(1.0 / topCode)))
}

// whiteCodes gives up a little luminance for a truer white.
func (s *Solution) whiteCodes() (best colour.RGB) {
	const luminanceWeight = 0.2
	least := math.Inf(1)
	for _, codes := range around(s.model.RGB(s.White), 2) {
		got := s.ofCodes(codes)
		if cost := math.Hypot(tint(got, s.White, s.White), luminanceWeight*(got.Lab(s.White)[0]-100)); cost < least {
			best, least = codes, cost
		}
	}
	return best
}

// miss returns the error of some codes in ΔE00. Luminance weighs more for the medical and linear
// targets, whose users rely on its steps.
func (s *Solution) miss(codes colour.RGB, want, white colour.XYZ) float64 {
	got := s.ofCodes(codes)
	miss := difference(got, want, white)
	if s.target.IsGSDF() || s.target.IsLinear() {
		return math.Hypot(miss, 6*(got.Lab(white)[0]-want.Lab(white)[0]))
	}
	return miss
}

// around returns the codes of the cell that holds a colour, and of those within a margin.
func around(rgb colour.RGB, margin float64) (near []colour.RGB) {
	var low, high colour.RGB
	for c, v := range rgb {
		low[c] = max(math.Floor(v*topCode)-margin, 0)
		high[c] = min(math.Floor(v*topCode)+1+margin, topCode)
	}
	for r := low[0]; r <= high[0]; r++ {
		for g := low[1]; g <= high[1]; g++ {
			for b := low[2]; b <= high[2]; b++ {
				near = append(near, colour.RGB{r, g, b})
			}
		}
	}
	return near
}

func cheapestBelow(choices []*choice, codes colour.RGB) (best *choice) {
	for _, c := range choices {
		if c.codes[0] <= codes[0] && c.codes[1] <= codes[1] && c.codes[2] <= codes[2] &&
			(best == nil || c.cost < best.cost) {
			best = c
		}
	}
	return best
}
