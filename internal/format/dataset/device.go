package dataset

import (
	"slices"
	"strings"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
)

const (
	// paperFarRed is the share of its peak that paper still reflects in the far red, where a display has almost none.
	paperFarRed = 0.7
)

// inferDevice goes by the values where the file does not say: a display is
// driven to exactly zero and full scale, which a camera's readings seldom are.
func (r *reader) inferDevice() {
	switch class := strings.ToUpper(r.keyword("DEVICE_CLASS")); {
	case r.options.Device != "":
		r.d.Device = r.options.Device
		return
	case class == "DISPLAY":
		r.d.Device = calib.Display
		return
	case class == "OUTPUT":
		r.d.Kind = Print
		return
	case class == "INPUT" || class == "EMISINPUT":
		r.d.Device = calib.Camera
		return
	}
	var atEnds int
	var white, black bool
	for _, row := range r.d.Rows {
		if slices.Contains(row.RGB[:], 0) || slices.Contains(row.RGB[:], 1) {
			atEnds++
		}
		white = white || *row.RGB == colour.Grey(1)
		black = black || *row.RGB == colour.Grey(0)
	}
	switch driven := white || black && atEnds > 3 || 3*atEnds > len(r.d.Rows); {
	case !driven:
		r.d.Device = calib.Camera
	case slices.ContainsFunc(r.d.Rows, isPaper):
		r.d.Kind = Print
		return
	default:
		r.d.Device = calib.Display
	}
	r.d.note("the RGB values look like those of a %s (--device)", r.d.Device)
}

// isPaper tells a printer's white from a display's: paper reflects evenly, right
// into the far red where no display shines.
func isPaper(row Row) bool {
	const farRed = 720
	s := row.Spectrum
	return *row.RGB == colour.Grey(1) && s != nil && s.Last >= farRed && s.At(farRed) > paperFarRed*slices.Max(s.Values)
}
