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
// so the stimuli come from the row of levels, or from the columns' levels.

var hcfrPrimaries = map[string][]string{
	"red": {"100", "0", "0"}, "green": {"0", "100", "0"}, "blue": {"0", "0", "100"},
	"yellow": {"100", "100", "0"}, "cyan": {"0", "100", "100"}, "magenta": {"100", "0", "100"},
	"white": {"100", "100", "100"}, "black": {"0", "0", "0"},
}

func labelled(records []cgats.Row, label string) cgats.Row {
	if i := slices.IndexFunc(records, func(r cgats.Row) bool { return r.Cells[0] == label }); i >= 0 {
		return records[i]
	}
	return cgats.Row{}
}

// hcfrStimuli returns the row of levels or of the primaries' names, which is the one above X.
func hcfrStimuli(records []cgats.Row) (row cgats.Row, greys, found bool) {
	x := slices.IndexFunc(records, func(r cgats.Row) bool { return r.Cells[0] == "X" })
	if x < 1 || len(records[x-1].Cells) < 2 {
		return row, false, false
	}
	row = records[x-1]
	greys = strings.HasPrefix(row.Cells[0], "%") || row.Cells[0] == "IRE"
	return row, greys, greys || row.Cells[0] == "Measure" && strings.EqualFold(row.Cells[1], "red")
}

func (r *reader) readHCFR(records []cgats.Row) error {
	r.d.Format = "HCFR's sheet"
	levels, greys, _ := hcfrStimuli(records)
	if !greys {
		r.d.note("the sheet does not say how bright the primaries were; they are taken as at full drive")
	}
	x := labelled(records, "X")
	y := labelled(records, "Y")
	z := labelled(records, "Z")
	width := filled(levels.Cells)
	if min(len(x.Cells), len(y.Cells), len(z.Cells)) < width || filled(y.Cells) > width {
		return errors.New("its readings and stimuli differ in number: the rows X, Y and Z must be as long as the " +
			"row above them; export it again")
	}
	s := &sheet{
		header:      displayColumns("100"),
		columnLines: []int{levels.Line, levels.Line, levels.Line, levels.Line, x.Line, y.Line, z.Line},
	}
	for column := 1; column < width; column++ {
		rgb := slices.Repeat([]string{levels.Cells[column]}, 3)
		if !greys {
			if rgb = hcfrPrimaries[strings.ToLower(levels.Cells[column])]; rgb == nil {
				return fmt.Errorf("line %d, column %d: %.40q names no primary; remove the column",
					levels.Line, column+1, levels.Cells[column])
			}
		}
		if luminance, _ := ParseNumber(y.Cells[column]); stimuli.IsMeasured(luminance) {
			xyz := []string{x.Cells[column], y.Cells[column], z.Cells[column]}
			s.rows = append(s.rows, cgats.Row{Cells: slices.Concat([]string{levels.Cells[column]}, rgb, xyz)})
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
