package calibration

import (
	"cmp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/base/usage"
)

// Source is the colour space that a 3D LUT takes.
type Source struct {
	Title string
	// Tone is the one that the colour space is usually shown with.
	Tone      string
	primaries colour.Primaries
}

var sources = map[string]Source{
	"rec709":  {"Rec. 709", "bt1886", colour.SRGB()},
	"rec2020": {"Rec. 2020", "bt1886", colour.Rec2020()},
	"srgb":    {"sRGB", "srgb", colour.SRGB()},
	"p3":      {"Display P3", "srgb", colour.P3()},
}

// FindSource returns a colour space by name, or Rec. 709 for "".
func FindSource(name string) (Source, error) {
	source, known := sources[strings.ToLower(cmp.Or(name, "rec709"))]
	if !known {
		return Source{}, usage.Invalid("cube_source", "unknown source colour space %q: use rec709, srgb, p3 or rec2020",
			name)
	}
	return source, nil
}

// SourcePatches returns the signals to send through a 3D LUT. Each set has other mixed colours.
func SourcePatches(set int) []colour.RGB {
	secondaries := []colour.RGB{{0, 1, 1}, {1, 0, 1}, {1, 1, 0}}
	return patchesAround(append(secondaries, mixedColours(set+1)...))
}

// OwnPatches are measured with those, but not through the 3D LUT: the display's own black, primaries and white.
func OwnPatches() []colour.RGB {
	return []colour.RGB{{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {1, 1, 1}}
}

// AssessSource judges readings of [SourcePatches] through a 3D LUT, given those of [OwnPatches]. The target must have
// a tone. A colour that the display cannot show is allowed the error of clipping it; outside counts those.
func (t Target) AssessSource(source Source, through, own []calib.Sample, limits Limits) (_ *Assessment, outside int) {
	const noticeable = 0.5 // ΔE00
	result := t.Assess(through, nil, limits)
	white := result.White
	greys := t.greyScale(result.Black, white)
	toXYZ := colour.Bradford(colour.D65(), white).Mul(source.primaries.Matrix(colour.D65()))
	display, known := newAdditive(own[0].XYZ, own[1].XYZ, own[2].XYZ, own[3].XYZ)
	var errors []float64
	for _, s := range through {
		if s.RGB == colour.Grey(s.RGB[0]) { // judged above
			continue
		}
		want := colour.XYZ(toXYZ.Apply(colour.RGB{greys.light(s.RGB[0]), greys.light(s.RGB[1]), greys.light(s.RGB[2])}))
		want = want.Add(greys.black.Scale(1 - want.Y()/white.Y()))
		var allowed float64
		if known {
			allowed = difference(display.clip(want), want, white)
		}
		if allowed > noticeable {
			outside++
		}
		miss := max(difference(s.XYZ, want, white)-allowed, 0)
		if !(white.Y() > result.Black.Y() && miss <= 100) { // it shows no picture
			miss = 100
		}
		errors = append(errors, miss)
	}
	title := "Colours against " + source.Title
	result.judge(criterionInfo{"cube_mean", title + ", mean", "ΔE00"}, stat.Mean(errors, nil), limits["mean"])
	result.judge(criterionInfo{"cube_max", title + ", worst", "ΔE00"}, slices.Max(errors), limits["max"])
	return result, outside
}

// additive is a display as its black and its primaries alone describe it.
type additive struct {
	black          colour.XYZ
	toXYZ, toDrive colour.Matrix
}

func newAdditive(black, red, green, blue colour.XYZ) (a additive, ok bool) {
	a.black = black
	a.toXYZ = colour.Matrix{red.Sub(black), green.Sub(black), blue.Sub(black)}.Transpose()
	a.toDrive, ok = a.toXYZ.Inverse()
	return a, ok
}

func (a additive) drive(xyz colour.XYZ) [3]float64 { return a.toDrive.Apply(xyz.Sub(a.black)) }

func (a additive) clip(xyz colour.XYZ) colour.XYZ {
	drive := a.drive(xyz)
	for c, v := range drive {
		drive[c] = min(max(v, 0), 1)
	}
	return a.black.Add(a.toXYZ.Apply(drive))
}
