package capture

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/base/vec"
)

const (
	// minChannelShare is the weakest channel that is used, as a share of the patch's strongest.
	minChannelShare = 0.1
	// minSlope is below any camera's tone curve: gamma 2.2 gives 0.45.
	minSlope = 0.3
	// fewestObserved is how many patches the rough camera needs.
	fewestObserved = 16
	// leastSuspect is the ΔE00 of the worst patch from which a row or a column may be covered.
	leastSuspect = 5
)

// lighting is what a chart's own patches tell of the light on it. A rough camera
// is fitted to them: a matrix, a veil of glare and a tone curve, under a light
// that varies smoothly across the chart. What that cannot explain is a blemish.
type lighting struct {
	// light is each patch's, relative to the best lit.
	light []float64
	// proven says that the patches fit far better with that than with even light.
	proven bool
	// veil is the light added to every patch, as a share of white.
	veil float64
	// blemish says why a patch contradicts the others, and is otherwise empty.
	blemish []string
}

// Where the rough camera's parameters are, after the nine of its matrix.
const (
	veilAt  = 9
	gammaAt = 12
	bendAt  = 13
	fieldAt = 14
	unknown = 19
)

// observation is one channel of one patch.
type observation struct {
	patch, channel int
	xyz            colour.XYZ
	position       [unknown - fieldAt]float64
	logValue       float64
	// sigma is how far a matrix may be expected to miss it, as a share.
	sigma float64
}

// logLight is the logarithm of what reaches the tone curve.
func (o *observation) logLight(p []float64) float64 {
	return math.Log(max(floats.Dot(p[3*o.channel:][:3], o.xyz[:])+p[veilAt+o.channel], 1e-4)) +
		floats.Dot(p[fieldAt:], o.position[:])
}

func (o *observation) predict(p []float64) float64 {
	z := o.logLight(p)
	return p[gammaAt]*z + p[bendAt]*z*z
}

// Positions are the terms of a quadratic, over a chart that runs from -1 to 1.
func Positions(surfaces []Surface) (terms [][unknown - fieldAt]float64) {
	var xs, ys []float64
	for _, s := range surfaces {
		xs = append(xs, s.Centre[0])
		ys = append(ys, s.Centre[1])
	}
	for i := range surfaces {
		x := 2*(xs[i]-slices.Min(xs))/(slices.Max(xs)-slices.Min(xs)) - 1
		y := 2*(ys[i]-slices.Min(ys))/(slices.Max(ys)-slices.Min(ys)) - 1
		terms = append(terms, [...]float64{x, y, x*x - 0.4, x * y, y*y - 0.4})
	}
	return terms
}

// findLighting returns nil if too few patches are of use.
func findLighting(c *Conditions, patches []Patch) *lighting {
	gamma := roughGamma(c, patches)
	terms := Positions(c.Surfaces)
	var all []observation
	var top float64
	count := 0
	for i, p := range patches {
		if !c.Surfaces[i].Known() || p.Clipped > mostClipped {
			continue
		}
		xyz := c.Surfaces[i].XYZ
		count++
		top = max(top, slices.Max(p.RGB[:]))
		for channel, v := range p.RGB {
			// A strong colour's weakest channel says more of the camera than of the light.
			if v > 0 && math.Pow(v/slices.Max(p.RGB[:]), 1/gamma) > minChannelShare {
				sigma := 0.012 + 0.0006*xyz.Lab(c.White).Chroma() + 0.15/max(xyz.Y(), 0.05)
				all = append(all, observation{i, channel, xyz.Scale(1 / c.White.Y()), terms[i], math.Log(v), sigma})
			}
		}
	}
	if count < fewestObserved || len(all) < 2*fewestObserved {
		return nil
	}
	for i := range all {
		all[i].logValue -= math.Log(top)
	}
	camera := fitRoughCamera(all, gamma, c.Linear)
	var hidden []int
	errors := colourErrors(all, camera.p, c.White)
	if slices.Max(slices.Collect(maps.Values(errors))) > leastSuspect {
		if hidden = findCovered(c, all, gamma); hidden != nil {
			all = without(all, hidden)
			camera = fitRoughCamera(all, gamma, c.Linear)
			errors = colourErrors(all, camera.p, c.White)
		}
	}
	p := camera.p
	l := &lighting{light: make([]float64, len(patches)), blemish: make([]string, len(patches)), proven: camera.uneven}
	for i := range patches {
		l.light[i] = math.Exp(floats.Dot(p[fieldAt:], terms[i][:]))
	}
	floats.Scale(1/slices.Max(l.light), l.light)
	white := c.White.Scale(1 / c.White.Y())
	l.veil = p[veilAt+1] / floats.Dot(p[3:6], white[:])
	if math.IsNaN(floats.Sum(l.light) + l.veil) {
		return nil
	}
	for _, patch := range mismatches(errors, nil, c.Linear) {
		l.blemish[patch] = wrongColour
	}
	for _, patch := range hidden {
		l.blemish[patch] = covered
	}
	l.markBlemishes(all, p, c.Linear)
	return l
}

// roughCamera is the parameters that suit the observations, with uneven light only if that fits far better.
type roughCamera struct {
	p       []float64
	scatter float64
	uneven  bool
}

func fitRoughCamera(all []observation, gamma float64, linear bool) roughCamera {
	even, evenScatter := fitRough(all, firstGuess(all, gamma), linear, false)
	if p, scatter := fitRough(all, even, linear, true); scatter < 0.8*evenScatter {
		return roughCamera{p, scatter, true}
	}
	return roughCamera{even, evenScatter, false}
}

// markBlemishes marks patches under glare or shadow, by the channel with the smallest error. Glare and
// shadow change all three channels, whereas a camera's own rendering of a colour changes only some.
func (l *lighting) markBlemishes(all []observation, p []float64, linear bool) {
	const usualMisses = 8
	var sizes []float64
	lowest := slices.Repeat([]float64{math.Inf(1)}, len(l.blemish))
	highest := slices.Repeat([]float64{math.Inf(-1)}, len(l.blemish))
	for _, o := range all {
		miss := (o.logValue - o.predict(p)) / p[gammaAt] / max(1, o.sigma/0.06)
		lowest[o.patch] = min(lowest[o.patch], miss)
		highest[o.patch] = max(highest[o.patch], miss)
		sizes = append(sizes, math.Abs(miss))
	}
	leastRatio := 2.0
	if linear {
		leastRatio = 1.4
	}
	limit := max(math.Log(leastRatio), usualMisses*vec.Median(sizes))
	for _, o := range all {
		if lowest[o.patch] > limit {
			l.blemish[o.patch] = tooLight
		} else if highest[o.patch] < -limit {
			l.blemish[o.patch] = tooDark
		}
	}
}

// roughGamma is the slope of the values against the light, both as logarithms.
func roughGamma(c *Conditions, patches []Patch) float64 {
	var lights, values []float64
	for _, p := range patches {
		if p.XYZ.Y() > 2 && p.RGB[1] > 0 && p.LeftOut == "" {
			lights = append(lights, math.Log(p.XYZ.Y()))
			values = append(values, math.Log(brightness(p.RGB)))
		}
	}
	if c.Linear || len(lights) < 2 {
		return 1
	}
	if _, slope := stat.LinearRegression(lights, values, nil, false); slope > minSlope {
		return min(slope, 1)
	}
	return 0.3
}

// firstGuess is a matrix by least squares on relative errors.
func firstGuess(all []observation, gamma float64) []float64 {
	p := make([]float64, unknown)
	p[gammaAt] = gamma
	normal := mat.NewSymDense(veilAt, nil)
	right := mat.NewVecDense(veilAt, nil)
	for _, o := range all {
		row := mat.NewVecDense(veilAt, nil)
		weight := 1 / (o.xyz.Y() + 0.05)
		for k, v := range o.xyz {
			row.SetVec(3*o.channel+k, weight*v)
		}
		normal.SymRankOne(normal, 1, row)
		right.AddScaledVec(right, weight*math.Exp(o.logValue/gamma), row)
	}
	_ = mat.NewVecDense(veilAt, p[:veilAt]).SolveVec(normal, right) // a poor guess only fits poorly
	return p
}

// fitRough takes damped Gauss-Newton steps on a Cauchy loss. It returns the
// parameters, and the typical miss in units of each observation's sigma.
func fitRough(all []observation, start []float64, linear, uneven bool) (p []float64, scatter float64) {
	const fixed, nudge = 1e-6, 1e-6
	// How far each parameter may be expected to stray from where it starts.
	freedom := slices.Concat(slices.Repeat([]float64{10}, veilAt), []float64{
		0.1, 0.1, 0.1, 0.3, 0.05, 0.5, 0.5, 0.06, 0.03, 0.06,
	})
	if linear {
		freedom[gammaAt] = fixed
		freedom[bendAt] = fixed
	}
	if !uneven {
		copy(freedom[fieldAt:], slices.Repeat([]float64{fixed}, unknown-fieldAt))
	}
	misses := func(p []float64) (r []float64) {
		for i := range all {
			r = append(r, (all[i].logValue-all[i].predict(p))/start[gammaAt]/all[i].sigma)
		}
		return r
	}
	cost := func(p []float64) (sum float64) {
		for _, r := range misses(p) {
			sum += 4 * math.Log1p(r*r/(4*scatter*scatter))
		}
		for k, v := range p {
			strayed := (v - start[k]) / freedom[k]
			sum += strayed * strayed
		}
		return sum
	}
	p = slices.Clone(start)
	for range 40 {
		r := misses(p)
		jacobian := mat.NewDense(len(all)+unknown, unknown, nil)
		scatter = max(typical(r), 0.3)
		right := mat.NewVecDense(len(all)+unknown, nil)
		weight := func(i int) float64 { return 1 / math.Sqrt(scatter*scatter+r[i]*r[i]/4) }
		for k := range p {
			moved := slices.Clone(p)
			moved[k] += nudge
			for i, after := range misses(moved) {
				jacobian.Set(i, k, weight(i)*(r[i]-after)/nudge)
				right.SetVec(i, weight(i)*r[i])
			}
			jacobian.Set(len(all)+k, k, 1/freedom[k])
			right.SetVec(len(all)+k, (start[k]-p[k])/freedom[k])
		}
		var step mat.VecDense
		if step.SolveVec(jacobian, right) != nil {
			break
		}
		before := cost(p)
		next := make([]float64, unknown)
		for share := 1.0; share > 0.01; share /= 3 {
			if cost(floats.AddScaledTo(next, p, share, step.RawVector().Data)) < before {
				p = next
				break
			}
		}
		if before-cost(p) < 1e-3 {
			break
		}
	}
	return p, typical(misses(p))
}

// typical is the root mean square of all but the worst tenth.
func typical(misses []float64) float64 {
	squares := make([]float64, len(misses))
	floats.MulTo(squares, misses, misses)
	slices.Sort(squares)
	squares = squares[:len(squares)*9/10]
	return math.Sqrt(floats.Sum(squares) / float64(len(squares)))
}
