package measure

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/base/vec"
	"github.com/tristim/tristim/patterns"
)

// Adaptive is a planner that starts from a small fixed set, and then measures where the model is most
// uncertain. Each batch is predicted before the model is fitted to it, which gives the error on new
// patches. An Adaptive serves one run.
type Adaptive struct {
	// Target is the mean ΔE00 on fresh patches at which to stop.
	Target float64
	// MaxPatches and MaxTime are budgets. A MaxTime of zero is no limit.
	MaxPatches int
	MaxTime    time.Duration

	survey *calib.Survey
	known  int       // how many samples the survey has seen
	errors []float64 // on each fresh patch, oldest first
}

// MinPatches is the size of the seed, and so the least that MaxPatches can be.
const MinPatches = 28

// seed pins down the corners, each channel's curve, the greys and a few mixtures.
func seed() []colour.RGB {
	patches := patterns.Grid(2)
	for _, v := range []float64{0.06, 0.15, 0.3, 0.5, 0.7, 0.87} {
		patches = append(patches, colour.Grey(v))
	}
	for _, v := range []float64{0.3, 0.65} {
		patches = append(patches, colour.RGB{v, 0, 0}, colour.RGB{0, v, 0}, colour.RGB{0, 0, v})
	}
	const (
		a = 0.2
		b = 0.55
		c = 0.85
	)
	return append(patches, colour.RGB{a, b, c}, colour.RGB{b, c, a}, colour.RGB{c, a, b},
		colour.RGB{0.1, 0.75, 0.4}, colour.RGB{0.4, 0.1, 0.75}, colour.RGB{0.75, 0.4, 0.1},
		colour.RGB{0.95, 0.78, 0.6}, colour.RGB{0.6, 0.8, 0.93})
}

// Next scores the last batch, and stops or chooses another.
func (a *Adaptive) Next(ctx context.Context, measured []calib.Sample, elapsed time.Duration) (Plan, error) {
	if len(measured) == 0 {
		return Plan{Patches: seed()}, nil
	}
	if a.survey != nil {
		white := a.survey.Model.White()
		for _, s := range measured[a.known:] {
			a.errors = append(a.errors, colour.DeltaE2000(a.survey.Model.XYZ(s.RGB).Lab(white), s.XYZ.Lab(white)))
		}
	}
	if reason := a.reasonToStop(len(measured), elapsed); reason != "" {
		return Plan{Verdict: fmt.Sprintf("stopped at %d patches: %s", len(measured), reason)}, nil
	}
	pool := candidates(uint64(len(measured)))
	size := min(max(len(measured)/10, 8), a.MaxPatches-len(measured))
	survey, err := calib.NewSurvey(ctx, measured)
	a.survey = survey
	a.known = len(measured)
	if err != nil {
		// An outlier may break the fit until it is measured again, so continue with random patches.
		return Plan{Patches: pool[:min(size, len(pool))]}, ctx.Err()
	}
	chosen, err := survey.Choose(pool, size)
	var plan Plan
	for _, i := range chosen {
		plan.Patches = append(plan.Patches, pool[i])
	}
	return plan, err
}

func (a *Adaptive) reasonToStop(measured int, elapsed time.Duration) string {
	const (
		enough     = 24   // fresh patches for a mean
		plateau    = 60   // and for each side of a comparison
		littleGain = 0.95 // of the error before
	)
	n := len(a.errors)
	recent := robustMean(a.errors[max(n-enough, 0):])
	progress := fmt.Sprintf("the error on new patches is %.2f ΔE00", recent)
	if n == 0 {
		progress = "no new patches have been predicted yet"
	}
	span := max(plateau, n/3)
	switch {
	case n >= enough && recent <= a.Target:
		return progress + ", which is small enough"
	case n >= 2*span && robustMean(a.errors[n-span:]) > littleGain*robustMean(a.errors[n-2*span:n-span]):
		return progress + " and has stopped falling"
	case measured >= a.MaxPatches:
		return "that is the limit; " + progress
	case a.MaxTime > 0 && elapsed >= a.MaxTime:
		return "the time is up; " + progress
	}
	return ""
}

// robustMean returns a mean in which outliers, not yet measured again, are capped.
func robustMean(errors []float64) float64 {
	if len(errors) == 0 {
		return 0
	}
	capped := slices.Clone(errors)
	limit := 6 * vec.Median(errors)
	for i, e := range capped {
		capped[i] = min(e, limit)
	}
	return stat.Mean(capped, nil)
}

// candidates are scattered through the cube, with extra on its faces and near
// grey, where errors show most.
func candidates(seed uint64) []colour.RGB {
	const count = 500
	random := rand.New(rand.NewPCG(seed, 0))
	pool := make([]colour.RGB, count)
	for i := range pool {
		grey := random.Float64()
		for c := range pool[i] {
			v := 1.08*random.Float64() - 0.04
			if i%8 == 0 {
				v = grey + 0.02*random.NormFloat64()
			}
			pool[i][c] = math.Round(255*min(max(v, 0), 1)) / 255
		}
	}
	return pool
}
