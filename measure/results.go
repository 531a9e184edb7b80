package measure

import (
	"slices"
	"time"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/measure/store"
)

// Results are what a run's raw readings come to.
type Results struct {
	// Patches has one entry for each patch read so far, in the planned order.
	Patches []Result
	Meter   drivers.Identity
	// Refresh is the rate in Hz at which the light was found to pulse, or 0.
	Refresh float64
	// Curves is the video LUT that the patches went through, unless it was linear.
	Curves *tone.Curves
	// Drift is how far white wandered, in ΔE00. The patches are corrected for it.
	Drift float64
	// Delay is how long the light took to get half way, and Settling how long
	// after the frame the largest step had to be waited for.
	Delay, Settling time.Duration
	// Retaken counts the patches read more than once, and Rejected the readings
	// of patches that are not used.
	Retaken, Rejected int
	// Top is the signal at which each channel reaches its full light, or zero if none clips.
	Top colour.RGB
	// WhiteSurround says that the patches were shown on white, whatever the layout's background was.
	WhiteSurround bool
	// Warnings are what the user should put right.
	Warnings []Warning
}

// Result is the mean of one patch's good readings, corrected for drift. The
// spectrum is as it was read.
type Result struct {
	calib.Sample
	Name     string
	Spectrum *spectral.Spectrum
}

// Derive returns the results of a run, finished or not.
func Derive(record *store.Record) (Results, error) {
	c, err := conditionsOf(record)
	if err != nil {
		return Results{}, err
	}
	results := Results{
		Patches:       patchResults(record.Readings, len(record.Planned)),
		Meter:         c.Instrument,
		Refresh:       c.Refresh,
		Drift:         newDrift(record.Readings).extent(),
		Delay:         c.Response.delay(),
		Settling:      c.Response.longest(),
		Top:           c.Top,
		WhiteSurround: c.Habits.WhiteSurround,
		Warnings:      c.Warnings,
	}
	if !c.Curves.IsLinear() {
		results.Curves = codeCurves(c.Curves)
	}
	takes := map[int]int{}
	for _, r := range record.Readings {
		if r.Role != store.RolePatch {
			continue
		}
		takes[r.Patch]++
		if takes[r.Patch] == 2 {
			results.Retaken++
		}
		if r.Rejected != "" {
			results.Rejected++
		}
	}
	return results, nil
}

func acceptedByPatch(readings []store.Reading, patches int) [][]*store.Reading {
	accepted := make([][]*store.Reading, patches)
	for i := range readings {
		if r := &readings[i]; r.Role == store.RolePatch && r.Rejected == "" && r.Patch >= 0 && r.Patch < patches {
			accepted[r.Patch] = append(accepted[r.Patch], r)
		}
	}
	return accepted
}

func patchResults(readings []store.Reading, patches int) (results []Result) {
	drift := newDrift(readings)
	for _, accepted := range acceptedByPatch(readings, patches) {
		if accepted == nil {
			continue
		}
		corrected := make([]drivers.Reading, len(accepted))
		for i, r := range accepted {
			corrected[i] = drivers.Reading{XYZ: drift.correct(r), Spectrum: r.Spectrum}
		}
		average := mean(corrected)
		results = append(results, Result{
			calib.Sample{RGB: accepted[0].RGB, XYZ: average.XYZ},
			accepted[0].Name,
			average.Spectrum,
		})
	}
	// A black below a spectroradiometer's range must not cost a file its spectra.
	if lit := slices.IndexFunc(results, func(r Result) bool { return r.Spectrum != nil }); lit >= 0 {
		for i, r := range results {
			if r.Spectrum == nil {
				results[i].Spectrum = darkness(results[lit].Spectrum)
			}
		}
	}
	return results
}

func samplesOf(results []Result) []calib.Sample {
	samples := make([]calib.Sample, len(results))
	for i, r := range results {
		samples[i] = r.Sample
	}
	return samples
}
