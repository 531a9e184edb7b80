package dataset

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/tristim/tristim/calib/cgats"
	"github.com/tristim/tristim/internal/format/stimuli"
)

// HCFR's sheets of greys and of primaries have a sample in each column. Their rows R, G and B are computed from XYZ,
// so the stimuli come from the row of levels, or from the columns' names.

var hcfrPrimaries = map[string][]string{
	"red": {"100", "0", "0"}, "green": {"0", "100", "0"}, "blue": {"0", "0", "100"},
	"yellow": {"100", "100", "0"}, "cyan": {"0", "100", "100"}, "magenta": {"100", "0", "100"},
	"white": {"100", "100", "100"}, "black": {"0", "0", "0"},
}

func labelled(records []cgats.Row, labels ...string) (cgats.Row, bool) {
	if i := slices.IndexFunc(records, func(r cgats.Row) bool { return slices.Contains(labels, r.Cells[0]) }); i >= 0 {
		return records[i], true
	}
	return cgats.Row{}, false
}

func hcfrLevels(records []cgats.Row) (cgats.Row, bool) { return labelled(records, "% White", "IRE") }

func isHCFR(records []cgats.Row) bool {
	if len(records) == 0 || records[0].Cells[0] != "Measure" || len(records[0].Cells) < 2 {
		return false
	}
	_, hasLevels := hcfrLevels(records)
	_, hasX := labelled(records, "X")
	return hasX && (hasLevels || strings.EqualFold(records[0].Cells[1], "red"))
}

func (r *reader) readHCFR(records []cgats.Row) error {
	r.d.Format = "HCFR's sheet"
	names := records[0]
	levels, greys := hcfrLevels(records)
	if !greys {
		levels = names
		r.d.note("the sheet does not say how bright the primaries were; they are taken as at full drive")
	}
	x, _ := labelled(records, "X")
	y, _ := labelled(records, "Y")
	z, _ := labelled(records, "Z")
	width := filled(names.Cells)
	if min(len(levels.Cells), len(x.Cells), len(y.Cells), len(z.Cells)) < width ||
		max(filled(levels.Cells), filled(y.Cells)) > width {
		return errors.New("its readings and stimuli differ in number: the rows Measure, X, Y and Z and the row of " +
			"levels must be equally long; export it again")
	}
	s := &sheet{
		header:      displayColumns("100"),
		columnLines: []int{names.Line, levels.Line, levels.Line, levels.Line, x.Line, y.Line, z.Line},
	}
	for column := 1; column < width; column++ {
		rgb := slices.Repeat([]string{levels.Cells[column]}, 3)
		if !greys {
			if rgb = hcfrPrimaries[strings.ToLower(names.Cells[column])]; rgb == nil {
				return fmt.Errorf("line %d, column %d: %.40q names no primary; remove the column",
					names.Line, column+1, names.Cells[column])
			}
		}
		if luminance, _ := ParseNumber(y.Cells[column]); stimuli.IsMeasured(luminance) {
			xyz := []string{x.Cells[column], y.Cells[column], z.Cells[column]}
			s.rows = append(s.rows, cgats.Row{Cells: slices.Concat([]string{names.Cells[column]}, rgb, xyz)})
			s.rowColumns = append(s.rowColumns, column+1)
		}
	}
	if len(s.rows) == 0 {
		return stimuli.ErrUnmeasured
	}
	if skipped := width - 1 - len(s.rows); skipped > 0 {
		r.d.note("%d columns were not measured, and are left out", skipped)
	}
	r.d.note("its rows R, G and B were computed from XYZ, and are not read")
	r.allowForSetup(levels)
	return r.understandDisplay(s)
}

// allowForSetup handles levels in IRE that start at NTSC's black.
func (r *reader) allowForSetup(levels cgats.Row) {
	const setup = 7.5
	if first, _ := ParseNumber(levels.Cells[1]); levels.Cells[0] == "IRE" && first == setup &&
		r.options.RGBRange == [2]float64{} {
		r.options.RGBRange = [2]float64{setup, 100}
		r.d.note("black is taken as %v IRE (--rgb-range)", setup)
	}
}
