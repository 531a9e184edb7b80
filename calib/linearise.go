package calib

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/tristim/tristim/calib/colour"
)

// powerLaws linearise each channel as offset + gain·v^gamma.
type powerLaws [3]powerLaw

type powerLaw struct {
	Gamma  float64 `json:"gamma"`
	Gain   float64 `json:"gain"`
	Offset float64 `json:"offset"`
}

func (laws *powerLaws) apply(rgb colour.RGB) colour.RGB {
	if laws == nil {
		return rgb
	}
	for c, law := range laws {
		rgb[c] = law.Offset + law.Gain*oddPower(rgb[c], law.Gamma)
	}
	return rgb
}

// oddPower is v^gamma, mirrored for the negative values of a camera's noise.
func oddPower(v, gamma float64) float64 { return math.Copysign(math.Pow(math.Abs(v), gamma), v) }

func purePower(gamma float64) *powerLaws {
	law := powerLaw{Gamma: gamma, Gain: 1}
	return &powerLaws{law, law, law}
}

// powerCurves finds the one power law after which a matrix fits best. It has
// no offset, so a change of exposure still scales all three channels alike.
func powerCurves(data *training) *powerLaws {
	return purePower(bestGamma(func(gamma float64) float64 {
		design := designMatrix(data, purePower(gamma), linearTerms)
		matrix, err := weightedMatrix(design, data)
		if err != nil {
			return math.Inf(1)
		}
		return totalDeltaE76(design, matrix.RawMatrix().Data, data)
	}))
}

// weightedMatrix is least squares in which dark colours count as they do in Lab.
func weightedMatrix(design *mat.Dense, data *training) (*mat.Dense, error) {
	weigh := func(i, _ int, v float64) float64 { return v * darkWeight(data.points[i].xyz.Y()) }
	var a, b mat.Dense
	a.Apply(weigh, design)
	b.Apply(weigh, targets(data))
	return solveFullRank(&a, &b)
}

// darkWeight is roughly proportional to the slope of L* at this luminance.
func darkWeight(y float64) float64 {
	root := math.Cbrt(max(y, 0) + 0.01)
	return 1 / (root * root)
}

// greyCurves fits each channel to the luminance of the neutral samples, as Mou
// and Shen do. With too few greys it falls back on powerCurves.
func greyCurves(data *training) *powerLaws {
	const neutralChroma, leastGreys = 4, 4
	var values [3][]float64
	var luminances, weights []float64
	for _, p := range data.points {
		driven := p.rgb == colour.Grey(p.rgb[0])
		if data.device == Display && driven || data.device == Camera && p.lab.Chroma() < neutralChroma {
			for c := range values {
				values[c] = append(values[c], p.rgb[c])
			}
			luminances = append(luminances, p.xyz.Y())
			weights = append(weights, math.Pow(darkWeight(p.xyz.Y()), 2))
		}
	}
	if len(luminances) < leastGreys {
		return powerCurves(data)
	}
	var laws powerLaws
	for c := range laws {
		fit := func(gamma float64) (law powerLaw, misfit float64) {
			powers := make([]float64, len(luminances))
			for i, v := range values[c] {
				powers[i] = oddPower(v, gamma)
			}
			offset, gain := stat.LinearRegression(powers, luminances, weights, false)
			return powerLaw{gamma, gain, offset}, -stat.RSquared(powers, luminances, weights, offset, gain)
		}
		laws[c], _ = fit(bestGamma(func(gamma float64) float64 {
			_, misfit := fit(gamma)
			return misfit
		}))
		if !(laws[c].Gain > 0) {
			return powerCurves(data)
		}
	}
	return &laws
}

// bestGamma minimises misfit by a pattern search. It starts from 2.2, and
// stays there if the samples have no middle tones to say otherwise.
func bestGamma(misfit func(gamma float64) float64) float64 {
	const lowest, highest = 0.4, 4
	best, least := 2.2, misfit(2.2)
	for step := 0.8; step > 0.001; {
		moved := false
		for _, gamma := range []float64{max(best-step, lowest), min(best+step, highest)} {
			if m := misfit(gamma); m < least {
				best, least, moved = gamma, m, true
				break
			}
		}
		if !moved {
			step /= 2
		}
	}
	return best
}
