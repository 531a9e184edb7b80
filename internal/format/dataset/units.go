package dataset

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/cgats"
	"github.com/tristim/tristim/calib/colour"
)

// chartLight returns the white, with Y = 1, that surface colours are relative to.
func (r *reader) chartLight() (colour.XYZ, string) {
	white := cmp.Or(r.options.White, r.statedColour(whiteKeyword))
	if white.Y() > 0 {
		white = white.Scale(1 / white.Y())
	}
	statesD65 := slices.ContainsFunc(r.header.Keywords, func(k cgats.Keyword) bool {
		line := strings.ToUpper(k.Name + " " + k.Value)
		return strings.Contains(line, "ILLUMINA") && strings.Contains(line, "D65")
	})
	// Files round a white, and tables of one light differ in the fourth decimal.
	is := func(standard colour.XYZ) bool {
		return max(math.Abs(white[0]-standard[0]), math.Abs(white[2]-standard[2])) < 0.0015
	}
	switch unset := white == (colour.XYZ{}); {
	case is(colour.D65()) || unset && statesD65:
		return colour.D65(), "D65"
	case is(colour.D50()) || unset:
		return colour.D50(), "D50"
	}
	return white, fmt.Sprintf("x %.4f, y %.4f", white.Chromaticity().X, white.Chromaticity().Y)
}

func (r *reader) inferUnits() {
	if r.d.Device == calib.Display {
		r.inferLuminance()
		return
	}
	samples := make([]calib.Sample, len(r.d.Rows))
	for i, row := range r.d.Rows {
		samples[i].XYZ = *row.XYZ
	}
	white, name := r.chartLight()
	r.d.White = white.Scale(100)
	if r.layout.xyz == nil && r.layout.xyY == nil {
		return
	}
	r.d.White = calib.ChartWhite(samples, white)
	r.d.note("the chart's light is taken as %s, with a perfect white at Y = %.4g (--white)", name, r.d.White.Y())
}

func (r *reader) inferLuminance() {
	white, found := r.d.DisplayWhite()
	stated := r.statedColour("LUMINANCE_XYZ_CDM2")
	l := r.layout
	unitColumns := slices.Concat(l.xyz, l.xyY)
	saysAbsolute := strings.EqualFold(r.keyword("NORMALIZED_TO_Y_100"), "NO") ||
		slices.ContainsFunc(unitColumns, func(column int) bool { return lightUnit.MatchString(r.cells.header[column]) })
	switch {
	case r.options.Luminance > 0:
		r.d.Luminance = r.options.Luminance
	case !found:
	case r.absolute && unitColumns != nil:
		r.d.Luminance = white.Y()
	case saysAbsolute:
		r.d.Luminance = white.Y()
		r.d.note("XYZ is in cd/m², as the header says")
	case stated.Y() > 0:
		r.d.Luminance = stated.Y()
		r.d.note("XYZ is relative, and the header gives white as %.4g cd/m²", r.d.Luminance)
	case unitColumns == nil || r.isType("CTI3") && math.Abs(white.Y()-100) < 10 || math.Abs(white.Y()-100) < 0.5 ||
		white.Y() < 2:
		r.d.note("XYZ is taken as relative, with white at Y = %.4g; "+
			"if you know white's cd/m², give it with --luminance", white.Y())
	default:
		r.d.Luminance = white.Y()
		r.d.note("XYZ is taken as cd/m², as white has Y = %.4g (--luminance)", white.Y())
	}
}

// statedColour returns the XYZ that a keyword gives, or zero.
func (r *reader) statedColour(keyword string) (xyz colour.XYZ) {
	words := strings.Fields(r.keyword(keyword))
	if len(words) != len(xyz) {
		return colour.XYZ{}
	}
	for c, word := range words {
		if xyz[c], _ = ParseNumber(word); xyz[c] < 1e-6 || xyz[c] > 1e9 {
			return colour.XYZ{}
		}
	}
	return xyz
}
