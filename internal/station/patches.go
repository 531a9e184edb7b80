package station

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/patterns"
)

// AutoPatches names the adaptive patch set.
const AutoPatches = "auto"

func findPlanner(ctx context.Context, setup Setup, tell func(string)) (measure.Planner, error) {
	const mostPatches, mostSteps, mostLevels = 2000, 46, 1024 // 46³ is the most that a fit takes
	switch kind, argument, _ := strings.Cut(setup.Patches, ":"); kind {
	case AutoPatches:
		if setup.MaxPatches < measure.MinPatches || setup.MaxPatches > mostPatches || !(setup.Target >= 0) {
			return nil, usage.Errorf("--max-patches must be from %d to %d, and --target at least 0", measure.MinPatches, mostPatches)
		}
		return &measure.Adaptive{Target: setup.Target, MaxPatches: setup.MaxPatches, MaxTime: setup.MaxTime}, nil
	case "grid":
		if steps, _ := strconv.Atoi(argument); steps >= 2 && steps <= mostSteps {
			return measure.List(patterns.Grid(steps)), nil
		}
		return nil, usage.Errorf("%q is no grid; give from 2 to %d steps, as in grid:6", setup.Patches, mostSteps)
	case "ramps":
		if levels, _ := strconv.Atoi(argument); levels >= 3 && levels <= mostLevels {
			return measure.List(patterns.Ramps(levels)), nil
		}
		return nil, usage.Errorf("%q names no ramps; give from 3 to %d levels, as in ramps:17", setup.Patches, mostLevels)
	}
	return readPatchList(ctx, setup.Patches, setup.PatchFile, tell)
}

func readPatchList(ctx context.Context, path string, options dataset.Options, tell func(string)) (measure.Planner, error) {
	d, err := dataset.Read(path, options)
	if err != nil {
		return nil, usage.Errorf("--patches is not auto, grid:S or ramps:N, so it must be a file: %w", err)
	}
	if d.Kind != dataset.Patches && d.Kind != dataset.Readings {
		return nil, usage.Errorf("%s: it holds %s; give a .ti1, or a table with columns R, G and B", path, d.Kind.Describe())
	}
	if len(d.Rows) > calib.MaxSamples-8 {
		return nil, usage.Errorf("%s: it has %d patches and a fit takes at most %d; shorten it", path, len(d.Rows), calib.MaxSamples)
	}
	for _, note := range d.Notes {
		tell(path + ": " + note)
	}
	var list measure.List
	for _, row := range d.Rows {
		if slices.Min(row.RGB[:]) < 0 {
			return nil, usage.Errorf("%s: line %d: a display cannot show negative RGB; correct or remove the row", path, row.Line)
		}
		list = append(list, *row.RGB)
	}
	if !slices.Contains(list, colour.Grey(1)) {
		list = append(list, colour.Grey(1))
		tell(path + " has no white, which a profile needs, so that is measured too")
	}
	if !supportsFit(ctx, list) {
		list = append(list, slices.DeleteFunc(patterns.Grid(2), func(corner colour.RGB) bool { return slices.Contains(list, corner) })...)
		tell(path + " has too few different colours for a profile, so the corners of the RGB cube are measured too")
	}
	return list, nil
}

// supportsFit tries the patches on an ideal display, so that a list of greys
// does not fail only after it has been measured.
func supportsFit(ctx context.Context, patches []colour.RGB) bool {
	const fewest = 8
	toXYZ, distinct := colour.SRGB().Matrix(colour.D65()), map[colour.RGB]bool{}
	samples := make([]calib.Sample, len(patches))
	for i, rgb := range patches {
		samples[i], distinct[rgb] = calib.Sample{RGB: rgb, XYZ: toXYZ.Apply(rgb)}, true
	}
	_, err := calib.Fit(ctx, samples, calib.Options{Method: "matrix"})
	return err == nil && len(distinct) >= fewest
}
