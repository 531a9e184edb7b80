package calib

import (
	"errors"
	"math"
	"slices"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/base/vec"
)

const (
	// onCodeTolerance is how far, in codes, a file's rounding may move a value that is on an 8-bit code.
	onCodeTolerance = 0.05
)

// topCode is the greatest 8-bit code value.
const topCode = 255

// quantisation is what an 8-bit signal path does to a value before the panel gets it. On a good
// monitor it is most of what a smooth model gets wrong. A nil *quantisation does nothing.
type quantisation struct {
	// Rounded says that values are shown as the nearest code.
	Rounded bool `json:"rounded"`
	// Levels gives the value that each code really drives. It is uneven where
	// a lookup table on the way has rounded its own output.
	Levels *tone.Curves `json:"levels,omitempty"`
}

func (s *quantisation) level(rgb colour.RGB) colour.RGB {
	if s == nil {
		return rgb
	}
	for c := range rgb {
		if s.Rounded {
			rgb[c] = math.Round(rgb[c]*topCode) / topCode
		}
		if s.Levels != nil {
			rgb[c] = s.Levels[c].At(rgb[c])
		}
	}
	return rgb
}

// value undoes Levels. It does not round, so that dithering can still help.
func (s *quantisation) value(level colour.RGB) colour.RGB {
	if s != nil && s.Levels != nil {
		for c := range level {
			level[c] = s.Levels[c].Invert(level[c])
		}
	}
	return level
}

func (s *quantisation) check() error {
	if s == nil || s.Levels == nil {
		return nil
	}
	for _, curve := range s.Levels {
		if len(curve) != topCode+1 || !slices.IsSorted(curve) || curve[0] < 0 || curve[topCode] > 1 {
			return errors.New("each channel's levels must be 256 rising values from 0 to 1")
		}
	}
	return nil
}

// quantisationResidual is one point's leave-one-out error, and how it would change if a
// channel were one code higher, both in ΔE00.
type quantisationResidual struct {
	rgb     colour.RGB
	miss    [3]float64
	perCode colour.Matrix // a row for each channel
}

// findSteps adopts rounding, and then uneven levels, if the readings confirm them.
func (h *hybrid) findSteps() error {
	measured := h.data
	adopt := func(s *quantisation) error {
		h.steps = s
		points := slices.Clone(measured.points)
		for i := range points {
			points[i].rgb = s.level(points[i].rgb)
		}
		return h.refit(measured.with(points))
	}
	rounded := false
	if slices.ContainsFunc(measured.points, func(p point) bool {
		return vec.Length(roundingMove(p.rgb)) > onCodeTolerance
	}) {
		clues, err := h.stepClues()
		if err != nil || !roundingHelps(clues) {
			return err
		}
		rounded = true
		if err := adopt(&quantisation{Rounded: true}); err != nil {
			return err
		}
	}
	clues, err := h.stepClues()
	if err != nil {
		return err
	}
	if levels := unevenLevels(clues); levels != nil {
		return adopt(&quantisation{Rounded: rounded, Levels: levels})
	}
	return nil
}

func (h *hybrid) stepClues() ([]quantisationResidual, error) {
	surprises, err := h.prior.LeaveOneOutResiduals(h.observed)
	if err != nil {
		return nil, err
	}
	clues := make([]quantisationResidual, len(surprises))
	for i, p := range h.data.points {
		clues[i] = quantisationResidual{rgb: p.rgb, miss: p.metric.Apply(splineToLab(surprises[i].Error))}
		for c := range 3 {
			above, below := p.rgb, p.rgb
			above[c] += 0.5 / topCode
			below[c] -= 0.5 / topCode
			clues[i].perCode[c] = p.metric.Apply(plus(h.shaper.at(above).Lab(h.data.white), -1,
				h.shaper.at(below).Lab(h.data.white)))
		}
	}
	return clues, nil
}

// roundingMove returns how far, in codes, rounding moves each channel.
func roundingMove(rgb colour.RGB) (move [3]float64) {
	for c, v := range rgb {
		move[c] = math.Round(v*topCode) - v*topCode
	}
	return move
}

// roundingHelps is a paired test of whether rounding makes the errors smaller.
func roundingHelps(clues []quantisationResidual) bool {
	const significance = 1 // standard errors: a low bar, as most signal paths have 8 bits
	var sum, squares float64
	for _, clue := range clues {
		before := vec.Length(clue.miss)
		after := vec.Length(plus(clue.miss, -1, clue.perCode.Transpose().Apply(roundingMove(clue.rgb))))
		sum = sum + before - after
		squares += (before - after) * (before - after)
	}
	return sum > significance*math.Sqrt(squares)
}
