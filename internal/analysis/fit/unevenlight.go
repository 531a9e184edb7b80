package fit

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/internal/analysis/capture"
)

// curvesAndMatrix is the model that is fitted together with the light.
const curvesAndMatrix = "shaper-matrix"

// fitWithLight fits tone curves and a matrix together with uneven light, and returns nil if that fails.
func fitWithLight(ctx context.Context, r *capture.Result, title string, options calib.Options) *Result {
	lit, err := underItsLight(ctx, r)
	if err != nil {
		return nil
	}
	options.Method = curvesAndMatrix
	o, err := fitPatches(ctx, lit, title, options)
	if err != nil || o.Expected == nil {
		return nil
	}
	o.Notes = append(o.Notes, "as the light is uneven, its fall across the chart was fitted together with "+
		"tone curves and a matrix; the expected error is for even light, and leaves out any error in that fall")
	return o
}

// underItsLight returns a capture in which each patch's reference colour is scaled by the light on that patch,
// relative to the lightest patch's. The light is a quadratic over the chart. It is found in turns with tone curves and
// a matrix, each time from how much lighter than its reference that model makes each patch.
func underItsLight(ctx context.Context, r *capture.Result) (*capture.Result, error) {
	const turns = 8
	lit := *r
	lit.Patches = slices.Clone(r.Patches)
	light := make([]float64, len(r.Patches))
	lightest := 0
	for i, p := range r.Patches {
		light[i] = p.Light
		if isFitted(p) && (!isFitted(r.Patches[lightest]) || p.XYZ.Y() > r.Patches[lightest].XYZ.Y()) {
			lightest = i
		}
	}
	for turn := 0; ; turn++ {
		for i, p := range r.Patches {
			lit.Patches[i].XYZ = p.XYZ.Scale(light[i] / light[lightest])
		}
		if turn == turns {
			return &lit, nil
		}
		readings := lit.Readings(isFitted)
		model, err := calib.Fit(ctx, readings.Samples(), optionsFor(readings, calib.Options{Method: curvesAndMatrix}))
		if err != nil {
			return nil, err
		}
		floats.Mul(light, remainingLight(&lit, model))
	}
}

// remainingLight returns the smooth factor by which the model finds each patch lighter than its reference.
func remainingLight(r *capture.Result, model *calib.Model) []float64 {
	const (
		terms = 6
		// Patches count less as they get darker than this share of white, and as the model misses them by this ΔE00.
		dark, miss = 0.1, 2
		damping    = 0.05
	)
	positions := mat.NewDense(len(r.Patches), terms, nil)
	design := mat.NewDense(len(r.Patches)+terms, terms, nil)
	excess := mat.NewVecDense(len(r.Patches)+terms, nil)
	for i, position := range capture.Positions(r.Surfaces) {
		positions.SetRow(i, append(position[:], 1))
		p := r.Patches[i]
		if seen := model.XYZ(p.RGB); isFitted(p) && seen.Y() > 0 && p.XYZ.Y() > 0 {
			weight := p.XYZ.Y() / (p.XYZ.Y() + dark*r.White.Y()) / math.Hypot(1, deltaE(model, seen, p.XYZ)/miss)
			floats.ScaleTo(design.RawRowView(i), weight, positions.RawRowView(i))
			excess.SetVec(i, weight*math.Log(seen.Y()/p.XYZ.Y()))
		}
	}
	for k := range terms {
		design.Set(len(r.Patches)+k, k, damping)
	}
	var coefficients, logs mat.VecDense
	_ = coefficients.SolveVec(design, excess) // the damping gives it full rank
	logs.MulVec(positions, &coefficients)
	factors := logs.RawVector().Data
	for i, v := range factors {
		factors[i] = math.Exp(v)
	}
	return factors
}
