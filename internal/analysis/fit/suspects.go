package fit

import (
	"context"
	"slices"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
)

// The default model rejects a row that is far worse than the typical one. Several bad rows together pass
// that test, as the model takes them for noise. They are found here, from how far the model misses them.
// The limits are in ΔE00.
const (
	// sameLight is how closely a meter reads one light twice.
	sameLight = 1
	// wrongLight is a miss that is too large for a row which only happens to be like the one before it.
	wrongLight = 3
	// grossMiss is several times the worst miss on any sound display that has been tried.
	grossMiss = 10
)

// followsAnyDisplay reports whether a method can take any real display's shape, and withstands bad rows.
// What such a model misses is the fault of the readings.
func followsAnyDisplay(model *calib.Model) bool {
	return slices.Contains([]string{"auto", "shaper-spline"}, model.Method().Name)
}

func deltaE(model *calib.Model, a, b colour.XYZ) float64 {
	return colour.DeltaE2000(a.Lab(model.White()), b.Lab(model.White()))
}

// misses returns how far each sample is from the model.
func misses(model *calib.Model, samples []calib.Sample) []float64 {
	found := make([]float64, len(samples))
	for i, s := range samples {
		found[i] = deltaE(model, s.XYZ, model.XYZ(s.RGB))
	}
	return found
}

// suspect is a row to leave out. A stale one holds the light of an earlier patch.
type suspect struct {
	index int
	stale bool
}

// findSuspects returns a display's stale rows, and those that are grossly wrong although the model kept them.
func findSuspects(ctx context.Context, model *calib.Model, samples []calib.Sample) ([]suspect, error) {
	judge := model
	if !followsAnyDisplay(model) {
		if !mayHaveStaleRows(model, samples) {
			return nil, nil
		}
		var err error
		if judge, err = calib.Fit(ctx, samples, calib.Options{Method: "shaper-spline"}); err != nil {
			return nil, ctx.Err() // rows too few for that model cannot be judged
		}
	}
	missed := misses(judge, samples)
	rejected := model.Outliers()
	var suspects []suspect
	source := 0 // the first of the latest rows that hold one light
	for i, s := range samples {
		if deltaE(judge, s.XYZ, samples[source].XYZ) > sameLight {
			source = i
		}
		// A meter that has stopped repeats itself exactly, even where the first of those rows is wrong too.
		frozen := func(j int) bool {
			return j >= 0 && j < len(samples) && samples[j].XYZ == s.XYZ && samples[j].RGB != s.RGB
		}
		lags := s.RGB != samples[source].RGB && missed[source] < missed[i]/wrongLight
		switch {
		case s.RGB == colour.Grey(1): // all else is judged against white
		case missed[i] > wrongLight && (lags || frozen(i-1) || frozen(i+1)):
			suspects = append(suspects, suspect{i, true})
		case missed[i] > grossMiss && judge == model && !slices.Contains(rejected, i):
			suspects = append(suspects, suspect{i, false})
		}
	}
	return suspects, nil
}

// mayHaveStaleRows reports whether two rows in succession have much the same light for very different signals.
func mayHaveStaleRows(model *calib.Model, samples []calib.Sample) bool {
	const apart = 0.1
	for i := 1; i < len(samples); i++ {
		a, b := samples[i-1], samples[i]
		if distance(a.RGB, b.RGB) > apart && deltaE(model, a.XYZ, b.XYZ) < sameLight {
			return true
		}
	}
	return false
}

// distance is the greatest difference in any channel.
func distance(a, b colour.RGB) (most float64) {
	for c := range a {
		most = max(most, a[c]-b[c], b[c]-a[c])
	}
	return most
}
