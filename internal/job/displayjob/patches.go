package displayjob

import (
	"context"
	"slices"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/internal/settings"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/patterns"
)

// profilePlanner returns the planner of the patches that a profile is made from.
func (j Job) profilePlanner(ctx context.Context) (measure.Planner, error) {
	if j.Resume != nil && len(j.Resume.Planned) > 0 && j.Settings.Patches != settings.AutoPatches {
		return measure.List(j.Resume.Planned), nil // the list's file need not exist any more
	}
	set, err := j.Settings.ParsePatches()
	switch {
	case err != nil:
		return nil, err
	case set.Adaptive != nil:
		return set.Adaptive, nil
	case set.List != nil:
		return measure.List(set.List), nil
	}
	planner, err := readPatchList(ctx, set.File, j.Settings.PatchFile, j.Notes)
	return planner, usage.InField("patches", err)
}

// cubeCorners is how many patches may be added to a list.
const cubeCorners = 8

func readPatchList(
	ctx context.Context, path string, options dataset.Options, notes func(string),
) (measure.Planner, error) {
	d, err := dataset.Read(path, options)
	if err != nil {
		return nil, usage.Errorf("this is not auto, grid:S or ramps:N, and cannot be read as a file: %w", err)
	}
	if d.Kind != dataset.Patches && d.Kind != dataset.Readings {
		return nil, usage.Errorf("%s: it holds %s; give a .ti1, or a table with columns R, G and B",
			path, d.Kind.Describe())
	}
	if len(d.Rows) > calib.MaxSamples-cubeCorners {
		return nil, usage.Errorf("%s: it has %d patches and a fit takes at most %d; shorten it",
			path, len(d.Rows), calib.MaxSamples)
	}
	for _, note := range d.Notes {
		notes(path + ": " + note)
	}
	var list measure.List
	for _, row := range d.Rows {
		if slices.Min(row.RGB[:]) < 0 {
			return nil, usage.Errorf("%s: line %d: a display cannot show negative RGB; correct or remove the row",
				path, row.Line)
		}
		list = append(list, *row.RGB)
	}
	if !slices.Contains(list, colour.Grey(1)) {
		list = append(list, colour.Grey(1))
		notes(path + " has no white, which a profile needs, so that is measured too")
	}
	if !supportsFit(ctx, list) {
		list = append(list, slices.DeleteFunc(patterns.Grid(2), func(corner colour.RGB) bool {
			return slices.Contains(list, corner)
		})...)
		notes(path + " has too few different colours for a profile, so the corners of the RGB cube are measured too")
	}
	return list, nil
}

// supportsFit tries the patches on an ideal display, so that a list of greys
// does not fail only after it has been measured.
func supportsFit(ctx context.Context, patches []colour.RGB) bool {
	toXYZ := colour.SRGB().Matrix(colour.D65())
	distinct := map[colour.RGB]bool{}
	samples := make([]calib.Sample, len(patches))
	for i, rgb := range patches {
		samples[i] = calib.Sample{RGB: rgb, XYZ: toXYZ.Apply(rgb)}
		distinct[rgb] = true
	}
	_, err := calib.Fit(ctx, samples, calib.Options{Method: "matrix"})
	return err == nil && len(distinct) >= cubeCorners
}
