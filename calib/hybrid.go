package calib

import (
	"context"
	"errors"
	"slices"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/internal/spline"
)

const (
	// minEncodedGamma lies midway between a linear device and a gamma-encoded one.
	minEncodedGamma = 1.6
)

// residual is a smoothing spline on what a shaper gets wrong, in Lab.
type residual struct {
	// The spline's coordinates are (v/Peak)^Power, which spaces a linear
	// camera's values as evenly in lightness as a display's are.
	Peak   float64        `json:"peak"`
	Power  float64        `json:"power"`
	Spline *spline.Smooth `json:"spline"`
}

// lightnessScale weighs L* against a* and b* in the spline's values, roughly
// as CIEDE2000 does, so that the three can share one prior.
const lightnessScale = 2

func (r *residual) coordinates(rgb colour.RGB) spline.Vec {
	for c, v := range rgb {
		rgb[c] = oddPower(v/r.Peak, r.Power)
	}
	return rgb
}

func (r *residual) correct(rgb colour.RGB, base, white colour.XYZ) colour.XYZ {
	return colour.Lab(plus(base.Lab(white), 1, splineToLab(r.Spline.At(r.coordinates(rgb))))).XYZ(white)
}

func splineToLab(v spline.Vec) [3]float64 { return [3]float64{v[0] / lightnessScale, v[1], v[2]} }

func (r *residual) check() error {
	if r == nil {
		return nil
	}
	if !(r.Peak > 0 && r.Power > 0) || r.Spline == nil {
		return errors.New("a residual needs a peak, a power and a spline")
	}
	return checkCentres(r.Spline.Centres, r.Spline.Weights)
}

// hybrid is a shaper and its residual spline while they are being fitted.
type hybrid struct {
	data      *training // without outliers, and with RGB through the steps
	shaperFit *shaperFit
	shaper    *shaper
	residual  residual
	prior     *spline.Prior
	observed  []spline.Observation
	steps     *quantisation
	outliers  []int
}

func learnSmoothHybrid(ctx context.Context, data *training) (*Model, error) {
	return learnHybrid(ctx, data, (*hybrid).dropOutliers)
}

// stepped are the refinements of a display's default model.
var stepped = []func(*hybrid) error{(*hybrid).dropOutliers, (*hybrid).findSteps}

func learnSteppedHybrid(ctx context.Context, data *training) (*Model, error) {
	return learnHybrid(ctx, data, stepped...)
}

func learnHybrid(ctx context.Context, data *training, refinements ...func(*hybrid) error) (*Model, error) {
	h, err := newHybrid(ctx, data, refinements...)
	if err != nil {
		return nil, err
	}
	return h.model()
}

func newHybrid(ctx context.Context, data *training, refinements ...func(*hybrid) error) (*hybrid, error) {
	fit, err := newShaperFit(data)
	if err != nil {
		return nil, err
	}
	h := &hybrid{shaperFit: fit, residual: residual{Peak: fit.peak, Power: 1}}
	if fit.gamma < minEncodedGamma {
		h.residual.Power = fit.gamma / 2.2
	}
	if err := h.refit(data); err != nil {
		return nil, err
	}
	for _, refine := range refinements {
		if err := errors.Join(ctx.Err(), refine(h)); err != nil {
			return nil, err
		}
	}
	return h, nil
}

func (h *hybrid) model() (_ *Model, err error) {
	// Every colour of a display is judged against its measured white, so the spline passes through that reading.
	// Stale rows may hold the same light. The points are sorted by RGB, so white itself is the last of them.
	observed := slices.Clone(h.observed)
	for i, p := range slices.Backward(h.data.points) {
		if h.isWhite(p) {
			observed[i].Noise = spline.NoiseShapes{}
			break
		}
	}
	if h.residual.Spline, err = h.prior.Fit(observed); err != nil {
		return nil, err
	}
	if guides := h.shadowGuides(); guides != nil {
		if h.residual.Spline, err = h.prior.Fit(append(observed, guides...)); err != nil {
			return nil, err
		}
	}
	slices.Sort(h.outliers)
	return &Model{file: modelFile{Steps: h.steps, Shaper: h.shaper, Residual: &h.residual}, outliers: h.outliers}, nil
}

// refit brings the shaper and the spline's prior up to date with the data.
func (h *hybrid) refit(data *training) error {
	const learningSteps = 20
	rounds := warmRounds
	if h.shaper == nil {
		rounds = coldRounds
	}
	h.data = data
	h.shaper = h.shaperFit.improve(data, rounds)
	h.observed = make([]spline.Observation, len(data.points))
	for i, p := range data.points {
		// The noise depends on the predicted colour. If it depended on the measured one, a wrongly
		// dark row would hide its own error.
		expected := h.shaper.at(p.rgb).Lab(data.white)
		miss := plus(p.lab, -1, expected)
		miss[0] *= lightnessScale
		h.observed[i] = spline.Observation{
			Point: h.residual.coordinates(p.rgb),
			Value: miss,
			Noise: noiseShapes(expected),
		}
	}
	// Start afresh: a variance that learning has driven to zero cannot recover.
	h.prior = spline.NewPrior(h.observed)
	return h.prior.Learn(h.observed, learningSteps)
}

// noiseShapes are the ways that noise in Lab may vary: not at all, or rising
// with chroma, with lightness (drift) or with darkness (the meter's floor).
func noiseShapes(lab colour.Lab) spline.NoiseShapes {
	lightness := max(lab[0], 0)
	vivid := (1 + 0.03*lab.Chroma()) / 2
	light := lightness / 60
	dark := 15 / (lightness + 8)
	return spline.NoiseShapes{1, vivid * vivid, light * light, dark * dark}
}
