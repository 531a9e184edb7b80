package calib

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tristim/tristim/internal/base/parallel"
)

// cameraCandidates are simplest first, which decides a tie. The methods left
// out are baselines that one of these improves on.
var cameraCandidates = []string{"gamma-matrix", "angle", "root2", "root3", "shaper-matrix", "tcdm", "shaper-spline"}

func learnAuto(ctx context.Context, data *training) (*Model, error) {
	if data.device == Display {
		return learnSteppedHybrid(ctx, data)
	}
	// A model that follows a chart's glare and noise more closely is wrong at every other exposure.
	if data.linear || looksLinear(data) {
		method, _ := findMethod(methodNeutralRoot)
		return method.fit(ctx, data)
	}
	const folds, enoughTrials = 5, 150
	scores := make([]float64, len(cameraCandidates))
	parallel.For(len(scores), func(i int) {
		scores[i] = math.Inf(1)
		method, _ := findMethod(cameraCandidates[i])
		if data.anyExposure && !method.AnyExposure {
			return
		}
		// A candidate that the rows cannot support simply loses.
		if v, err := crossValidate(ctx, method, data, folds, enoughTrials); err == nil && len(v.Trials) > 0 {
			scores[i] = v.Errors().DeltaE.Mean
		}
	})
	best, _ := findMethod(cameraCandidates[floats.MinIdx(scores)])
	return best.fit(ctx, data)
}
