package calib

import (
	"context"
	"math"
	"slices"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/internal/spline"
	"github.com/tristim/tristim/internal/base/vec"
)

// Survey is the default model of a display that is still being measured. It finds outliers, and
// chooses the next patches.
type Survey struct {
	Model *Model

	hybrid  *hybrid
	samples int
}

// NewSurvey fits the readings so far.
func NewSurvey(ctx context.Context, samples []Sample) (*Survey, error) {
	method, data, err := prepare(samples, Options{})
	if err != nil {
		return nil, err
	}
	s := &Survey{samples: len(samples)}
	method.learn = func(ctx context.Context, data *training) (_ *Model, err error) {
		if s.hybrid, err = newHybrid(ctx, data, stepped...); err != nil {
			return nil, err
		}
		return s.hybrid.model()
	}
	if s.Model, err = method.fit(ctx, data); err != nil {
		return nil, err
	}
	return s, nil
}

// Surprises returns each sample's leave-one-out residual in ΔE00, which is infinite for an outlier. It
// is quick, but optimistic, because the tone curves were fitted to every sample. Use [Validate] for an
// error to report.
func (s *Survey) Surprises() ([]float64, error) {
	surprises, err := s.hybrid.prior.LeaveOneOutResiduals(s.hybrid.observed)
	if err != nil {
		return nil, err
	}
	sizes := slices.Repeat([]float64{math.Inf(1)}, s.samples)
	for i, p := range s.hybrid.data.points {
		for _, row := range p.rows {
			sizes[row] = vec.Length(p.metric.Apply(splineToLab(surprises[i].Error)))
		}
	}
	return sizes, nil
}

// Choose returns the indices of up to n candidates, whose readings would most
// reduce the model's uncertainty over all of them. Its cost grows with the
// square of their number, so offer hundreds and not thousands.
func (s *Survey) Choose(candidates []colour.RGB, n int) ([]int, error) {
	options := make([]spline.Observation, len(candidates))
	weights := make([]float64, len(candidates))
	for i, rgb := range candidates {
		lab := s.Model.XYZ(rgb).Lab(s.Model.White())
		options[i] = spline.Observation{Point: s.hybrid.residual.coordinates(rgb), Noise: noiseShapes(lab)}
		for _, row := range lab.Metric() {
			weights[i] += vec.Dot(splineToLab(row), splineToLab(row))
		}
	}
	return s.hybrid.prior.Choose(s.hybrid.observed, options, weights, n)
}
