package calib

import (
	"math"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/base/vec"
)

// levelFit estimates how far each code of each channel sits from its even
// place. Patches that share a code share its offset, which tells it from
// noise. The offsets are random effects, whose variance is learned with them.
type levelFit struct {
	clues       []quantisationResidual
	offset      [3][topCode + 1]float64 // in codes
	uncertainty [3][topCode + 1]float64 // each offset's variance, given the clues
	variance    float64
}

// unevenLevels returns nil if the offsets are too small to matter.
func unevenLevels(clues []quantisationResidual) *tone.Curves {
	const (
		rounds        = 15
		leastClues    = 40
		leastVariance = 0.05 * 0.05
	)
	if len(clues) < leastClues {
		return nil
	}
	f := levelFit{clues: clues, variance: 0.03}
	for range rounds {
		precision, ok := f.noiseCovariance().Inverse()
		if !ok {
			return nil
		}
		var squares, determined float64
		for c := range 3 {
			f.updateChannel(c, precision)
			for code, offset := range f.offset[c] {
				squares += offset * offset
				determined += 1 - f.uncertainty[c][code]/f.variance
			}
		}
		if f.variance = min(squares/determined, 1); !(f.variance > leastVariance) {
			return nil
		}
	}
	var levels tone.Curves
	for c := range levels {
		levels[c] = tone.Sample(topCode+1, func(v float64) float64 {
			return min(max(v+f.offset[c][nearestCode(v)]/topCode, 0), 1)
		}).Rising()
	}
	return &levels
}

func nearestCode(v float64) int { return int(math.Round(v * topCode)) }

// unexplained returns a point's residual once the offsets are allowed for.
func (f *levelFit) unexplained(clue *quantisationResidual) [3]float64 {
	rest := clue.miss
	for c, v := range clue.rgb {
		rest = plus(rest, -f.offset[c][nearestCode(v)], clue.perCode[c])
	}
	return rest
}

func (f *levelFit) noiseCovariance() colour.Matrix {
	covariance := colour.Diagonal([3]float64{1e-6, 1e-6, 1e-6})
	add := func(weight float64, v [3]float64) {
		for row := range covariance {
			covariance[row] = plus(covariance[row], weight*v[row]/float64(len(f.clues)), v)
		}
	}
	for i := range f.clues {
		clue := &f.clues[i]
		add(1, f.unexplained(clue))
		for c, v := range clue.rgb {
			add(f.uncertainty[c][nearestCode(v)], clue.perCode[c])
		}
	}
	return covariance
}

// updateChannel sets one channel's offsets to their most probable values,
// under noise with the heavy tails of Student's t with 4 degrees of freedom.
func (f *levelFit) updateChannel(c int, precision colour.Matrix) {
	var evidence, pull [topCode + 1]float64
	for i := range f.clues {
		clue := &f.clues[i]
		code := nearestCode(clue.rgb[c])
		if code == 0 || code == topCode { // the ends define the scale
			continue
		}
		rest := f.unexplained(clue)
		slope := times(7/(4+vec.Dot(rest, precision.Apply(rest))), precision.Apply(clue.perCode[c]))
		evidence[code] += vec.Dot(slope, clue.perCode[c])
		pull[code] += vec.Dot(slope, plus(rest, f.offset[c][code], clue.perCode[c]))
	}
	for code := range evidence {
		f.uncertainty[c][code] = 1 / (evidence[code] + 1/f.variance)
		f.offset[c][code] = pull[code] * f.uncertainty[c][code]
	}
}
