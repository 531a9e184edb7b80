package calib

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/internal/spline"
	"github.com/tristim/tristim/internal/base/parallel"
	"github.com/tristim/tristim/internal/base/vec"
)

// Trial is one colour as measured, and as predicted by a fit that never saw it.
type Trial struct {
	Sample
	Predicted colour.XYZ

	row int
}

// Validation is how a method did on colours held out from it.
type Validation struct {
	White  colour.XYZ
	Trials []Trial
}

// Validate fits a model as [Fit] does, and cross-validates the whole fit: each
// tenth of the colours is predicted by a fit that made every one of its choices
// without them. The thin-plate spline leaves out one at a time instead.
//
// A display's corners are never held out, as every patch set has them. With no
// rows to spare there are no trials.
func Validate(ctx context.Context, samples []Sample, options Options) (*Model, Validation, error) {
	method, data, err := prepare(samples, options)
	if err != nil {
		return nil, Validation{}, err
	}
	if method.Name == methodThinPlate && spline.CanLeaveOneOut(len(data.points)) {
		if model, validation, err := leaveOneOut(method, data); err == nil {
			return model, validation, nil
		}
	}
	const folds = 10
	enough := 200
	if options.EveryRow {
		enough = len(samples)
	}
	var model *Model
	var validation Validation
	err = parallel.Try(2, func(job int) (err error) {
		if job == 0 {
			model, err = method.fit(ctx, data)
		} else {
			validation, err = crossValidate(ctx, method, data, folds, enough)
		}
		return err
	})
	if err != nil {
		return nil, Validation{}, err
	}
	if !options.EveryRow {
		validation.Trials = slices.DeleteFunc(validation.Trials, func(t Trial) bool {
			return slices.Contains(model.outliers, t.row)
		})
	}
	return model, validation, nil
}

func leaveOneOut(method Method, data *training) (*Model, Validation, error) {
	data = data.oncePerRGB()
	if err := method.checkSize(data); err != nil {
		return nil, Validation{}, err
	}
	plate, predicted, err := spline.LeaveOneOut(data.vectors())
	if err != nil {
		return nil, Validation{}, err
	}
	validation := Validation{White: data.white.Scale(data.unit)}
	for i, p := range data.points {
		// Without some point the rest may be coplanar, and predict nothing.
		if data.mayHoldOut(p) && vec.Length(predicted[i]) < 1e3 {
			validation.Trials = append(validation.Trials, data.trial(p, times(data.unit, predicted[i])))
		}
	}
	model := &Model{file: modelFile{ThinPlate: plate}}
	return model, validation, method.complete(model, data)
}

// crossValidate runs as many of the folds as it takes to hold out enough
// colours. A fold whose remaining rows cannot support the method adds none.
func crossValidate(ctx context.Context, method Method, data *training, folds, enough int) (Validation, error) {
	candidates := slices.DeleteFunc(data.groups(), func(group []int) bool {
		return !data.mayHoldOut(data.points[group[0]])
	})
	shuffle(candidates, 1)
	heldOut := make([][]int, min(folds, len(candidates)))
	for i, group := range candidates {
		heldOut[i%folds] = append(heldOut[i%folds], group...)
	}
	if enough < len(candidates) {
		heldOut = heldOut[:min(len(heldOut), (enough+len(heldOut[0])-1)/len(heldOut[0]))]
	}
	trials := make([][]Trial, len(heldOut))
	parallel.For(len(heldOut), func(fold int) { trials[fold] = holdOut(ctx, method, data, heldOut[fold]) })
	return Validation{data.white.Scale(data.unit), slices.Concat(trials...)}, ctx.Err()
}

// holdOut predicts the points with these indices from all the others.
func holdOut(ctx context.Context, method Method, data *training, indices []int) []Trial {
	hidden := make([]bool, len(data.points))
	for _, i := range indices {
		hidden[i] = true
	}
	var shown []point
	for i, p := range data.points {
		if !hidden[i] {
			shown = append(shown, p)
		}
	}
	model, err := method.fit(ctx, data.with(shown))
	if err != nil {
		return nil
	}
	trials := make([]Trial, len(indices))
	for k, i := range indices {
		trials[k] = data.trial(data.points[i], model.XYZ(data.points[i].rgb))
	}
	return trials
}

func (t *training) mayHoldOut(p point) bool {
	key := rgbKey(p.rgb)
	return t.device == Camera || slices.ContainsFunc(key[:], func(v float64) bool { return v != 0 && v != 1 })
}

func (t *training) trial(p point, predicted colour.XYZ) Trial {
	return Trial{Sample{p.rgb, p.xyz.Scale(t.unit)}, predicted, p.rows[0]}
}

// shuffle is seeded, so that the same rows always give the same result.
func shuffle(groups [][]int, seed uint64) {
	rand.New(rand.NewPCG(seed, 0)).Shuffle(len(groups), func(i, j int) { groups[i], groups[j] = groups[j], groups[i] })
}

// ValidateSize fits on about size colours drawn at random, a display's corners
// among them, and tests on the rest. It returns one Validation for each draw
// that supports the method. Xiong and Funt plot these against the size.
func ValidateSize(ctx context.Context, samples []Sample, options Options, size, draws int) ([]Validation, error) {
	method, data, err := prepare(samples, options)
	if err != nil {
		return nil, err
	}
	validations := make([]Validation, max(draws, 0))
	parallel.For(len(validations), func(draw int) {
		groups := data.groups()
		spare := max(len(groups)-size, 0)
		groups = slices.DeleteFunc(groups, func(group []int) bool { return !data.mayHoldOut(data.points[group[0]]) })
		shuffle(groups, uint64(draw))
		hidden := slices.Concat(groups[:min(spare, len(groups))]...)
		validations[draw] = Validation{data.white.Scale(data.unit), holdOut(ctx, method, data, hidden)}
	})
	return slices.DeleteFunc(validations, func(v Validation) bool { return len(v.Trials) == 0 }), ctx.Err()
}
