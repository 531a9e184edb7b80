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

func (r *reader) readRGB() error {
	columns := r.layout.rgb
	if columns == nil {
		return nil
	}
	r.use("RGB", columns)
	values, err := r.cells.triples(columns)
	if err != nil {
		return err
	}
	ends, err := r.rgbRange(values)
	if err != nil {
		return err
	}
	for row := range values {
		for c, v := range values[row] {
			// Files round full scale, and a camera's black may dip below zero.
			scaled := (v - ends[0]) / (ends[1] - ends[0])
			if scaled < -0.05 || scaled > 1.0001 {
				return fmt.Errorf("%s: %v is outside the RGB range of %v to %v; correct the row, or give the range with --rgb-range",
					r.cells.place(row, columns[c]), v, ends[0], ends[1])
			}
			values[row][c] = min(scaled, 1)
		}
		r.d.Rows[row].RGB = (*colour.RGB)(&values[row])
	}
	return nil
}

var fullScales = []float64{1, 100, 255, 1023, 4095, 16383, 65535}

func (r *reader) rgbRange(values [][3]float64) ([2]float64, error) {
	if r.options.RGBRange != [2]float64{} {
		return r.options.RGBRange, nil
	}
	least, most, white := math.Inf(1), 0.0, 0.0
	for _, v := range values {
		least, most, white = min(least, v[0], v[1], v[2]), max(most, v[0], v[1], v[2]), max(white, min(v[0], v[1], v[2]))
	}
	near := func(v float64) func(float64) bool {
		return func(scale float64) bool { return math.Abs(v/scale-1) < 1e-4 }
	}
	top, reason := r.layout.headings[r.layout.rgb[0]].fullScale, "as the header says"
	switch {
	case top > 0:
	case strings.HasSuffix(r.cells.rows[0].Cells[r.layout.rgb[0]], "%"):
		top, reason = 100, "as they are percentages"
	case r.isType("CTI") && most <= 100.01 && most > 1:
		return [2]float64{0, 100}, nil // the format's own rule
	case slices.ContainsFunc(fullScales, near(white)):
		// Going by white, a stray value above it is an error and not a new scale.
		top, reason = fullScales[slices.IndexFunc(fullScales, near(white))], "from the row for white"
	case least == 16 && most == 235 || least == 64 && most == 940:
		return [2]float64{}, fmt.Errorf("RGB runs from %v to %v, which may be video range or part of the full range; say which with --rgb-range %[1]v-%[2]v or --rgb-range %v",
			least, most, map[float64]int{16: 255, 64: 1023}[least])
	default:
		if top = likelyScale(most); top == 0 {
			return [2]float64{}, fmt.Errorf("the greatest RGB value is %v, which fits more than one scale; give the full scale with --rgb-range, such as 100, 255 or 1023", most)
		}
		reason = fmt.Sprintf("as the greatest value is %v", most)
	}
	r.d.note("RGB is taken as 0 to %v, %s (--rgb-range)", top, reason)
	return [2]float64{0, top}, nil
}

// likelyScale returns the full scale if the greatest value leaves little doubt, else 0.
func likelyScale(most float64) float64 {
	switch {
	case slices.Contains(fullScales, most):
		return most
	case most < 1:
		return 1
	case most > 102 && most < 255:
		return 255
	case most > 511 && most < 1023:
		return 1023
	case most > 16383 && most < 65535:
		return 65535
	}
	return 0
}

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
		white, black = white || *row.RGB == colour.Grey(1), black || *row.RGB == colour.Grey(0)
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
	return *row.RGB == colour.Grey(1) && s != nil && s.Last >= farRed && s.At(farRed) > 0.7*slices.Max(s.Values)
}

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
	switch unset := white == (colour.XYZ{}); {
	case white == colour.D65() || unset && statesD65:
		return colour.D65(), "D65"
	case white == colour.D50() || unset:
		return colour.D50(), "D50"
	}
	return white, fmt.Sprintf("x %.4f, y %.4f", white.Chromaticity().X, white.Chromaticity().Y)
}

func (r *reader) inferUnits() {
	if r.d.Device == calib.Display {
		r.inferLuminance()
		return
	}
	var brightest float64
	for _, row := range r.d.Rows {
		brightest = max(brightest, row.XYZ.Y())
	}
	white, name := r.chartLight()
	if r.d.White = white.Scale(100); r.layout.xyz == nil && r.layout.xyY == nil {
		return
	}
	switch {
	case brightest <= 2:
		r.d.White = white
	case brightest > 200: // fluorescent patches pass 100
		r.d.White = white.Scale(brightest)
	}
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
	case saysAbsolute:
		r.d.Luminance = white.Y()
		r.d.note("XYZ is in cd/m², as the header says")
	case stated.Y() > 0:
		r.d.Luminance = stated.Y()
		r.d.note("XYZ is relative, and the header gives white as %.4g cd/m²", r.d.Luminance)
	case unitColumns == nil || r.isType("CTI3") && math.Abs(white.Y()-100) < 10 || math.Abs(white.Y()-100) < 0.5 || white.Y() < 2:
		r.d.note("XYZ is taken as relative, with white at Y = %.4g; if you know white's cd/m², give it with --luminance", white.Y())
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
