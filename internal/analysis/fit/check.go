package fit

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/base/vec"
	"github.com/tristim/tristim/measure"
)

// ErrNotADisplay means that a model fails a check which every display passes.
var ErrNotADisplay = errors.New("the model cannot describe a display")

// The kinds of warning that a fit gives.
const (
	// ImpossibleModel is a failed check. No model, profile or 3D LUT is written unless that is forced.
	ImpossibleModel measure.WarningKind = "impossible_model"
	// UnevenModel is a flaw of the same kind that is small enough for a real display to have.
	UnevenModel measure.WarningKind = "uneven_model"
	// StaleReadings are rows that hold the light of an earlier patch.
	StaleReadings measure.WarningKind = "stale_readings"
)

// The limits on how much darker a higher signal may be, in L*. Sound displays stay under 1. One that clips
// wanders about its ceiling, a real white OLED by 3.2, and a smooth model overshoots the knee.
const (
	noticeableFall  = 1.5
	impossibleFall  = 3
	fallWhenClipped = 6
)

// corner is white or a primary.
type corner struct {
	name string
	rgb  colour.RGB
}

var corners = []corner{
	{"grey", colour.Grey(1)}, {"red", colour.RGB{1, 0, 0}}, {"green", colour.RGB{0, 1, 0}},
	{"blue", colour.RGB{0, 0, 1}},
}

// Check fails if a display's model must not be written, and says why. Force lifts the check.
func (o *Result) Check() error {
	var faults []string
	for _, w := range o.Warnings {
		if w.Kind == ImpossibleModel {
			faults = append(faults, w.Text)
		}
	}
	if faults == nil || o.Force {
		return nil
	}
	return fmt.Errorf("%w, so nothing is written:\n%s", ErrNotADisplay, strings.Join(faults, "\n"))
}

func (o *Result) warn(kind measure.WarningKind, format string, args ...any) {
	o.Warnings = append(o.Warnings, measure.Warning{Kind: kind, Text: fmt.Sprintf(format, args...)})
}

// examine makes a warning of each way in which the model is unlike a display.
func (o *Result) examine() {
	o.warnOfStaleRows()
	o.checkRampsRise()
	o.checkWhiteIsLightest()
	o.checkInverse()
	o.checkPrimaries()
	o.checkAgreement()
	if from := o.Figures.ClipsFrom; from > 0 && o.Check() == nil {
		o.warn(measure.ClippedWhite, "the display clips: greys from %.0f%% of the signal up are as light as white; "+
			"if it is in an HDR mode, measure it in SDR, and otherwise lower its contrast or check its signal range",
			100*from)
	}
}

func (o *Result) lightness(xyz colour.XYZ) float64 { return max(xyz.Lab(o.Fitted().White())[0], 0) }

// fall is a signal that the model makes darker than a lower one.
type fall struct {
	lower, higher colour.RGB
	depth         float64 // in L*
}

// reportFall warns of a fall that is deep enough, with the rows that cause it.
func (o *Result) reportFall(what string, f fall) {
	limit := float64(impossibleFall)
	if from := o.Figures.ClipsFrom; from > 0 && slices.Max(f.lower[:]) >= from {
		limit = fallWhenClipped
	}
	kind := UnevenModel
	if f.depth > limit {
		kind = ImpossibleModel
	}
	if f.depth > noticeableFall {
		o.warn(kind, "%s: RGB %s is %.1f L* lighter than %s. %s",
			what, spell(f.lower), f.depth, spell(f.higher), o.explain(f))
	}
}

func spell(rgb colour.RGB) string { return fmt.Sprintf("%.3f %.3f %.3f", rgb[0], rgb[1], rgb[2]) }

// checkRampsRise reports the deepest fall in the greys or, if the greys are sound, in a primary's ramp.
func (o *Result) checkRampsRise() {
	var worst fall
	var name string
	for _, c := range corners {
		f := o.deepestFall(c.rgb)
		if f.depth > worst.depth && (name != "grey" || worst.depth <= impossibleFall) {
			worst, name = f, c.name
		}
	}
	o.reportFall(name+"s do not rise", worst)
}

func (o *Result) deepestFall(full colour.RGB) (deepest fall) {
	const codes = 255
	var peakAt colour.RGB
	var peak float64
	for code := range codes + 1 {
		rgb := colour.RGB(colour.XYZ(full).Scale(float64(code) / codes))
		lightness := o.lightness(o.Fitted().XYZ(rgb))
		if lightness >= peak {
			peakAt, peak = rgb, lightness
		}
		if peak-lightness > deepest.depth {
			deepest = fall{peakAt, rgb, peak - lightness}
		}
	}
	return deepest
}

func grid(steps int) (points []colour.RGB) {
	for i := range steps * steps * steps {
		r := i / (steps * steps)
		g := i / steps % steps
		b := i % steps
		points = append(points, colour.RGB(colour.XYZ{float64(r), float64(g), float64(b)}.Scale(1/float64(steps-1))))
	}
	return points
}

func (o *Result) checkWhiteIsLightest() {
	white := o.lightness(o.Fitted().XYZ(colour.Grey(1)))
	worst := fall{higher: colour.Grey(1)}
	for _, rgb := range grid(9) {
		if excess := o.lightness(o.Fitted().XYZ(rgb)) - white; excess > worst.depth {
			worst.lower, worst.depth = rgb, excess
		}
	}
	o.reportFall("white is not the lightest colour", worst)
}

// checkInverse asks for the signal of colours that the model itself gives, as a profile's user does.
func (o *Result) checkInverse() {
	// Real displays return within 1.2 ΔE00. One stray colour could be the search's fault, and not the model's.
	const furthest, mostStrays = 3, 1
	model := o.Fitted()
	var strays int
	var worst float64
	var worstAt colour.RGB
	for _, rgb := range grid(5) {
		wanted := model.XYZ(rgb)
		miss := deltaE(model, wanted, model.XYZ(model.RGB(wanted)))
		if !(miss <= furthest) {
			strays++
		}
		if miss > worst {
			worst, worstAt = miss, rgb
		}
	}
	if strays > mostStrays {
		o.warn(ImpossibleModel, "the inverse does not return: the colour of RGB %s comes back %.1f ΔE00 off. "+
			"The model folds over near %s; %s", spell(worstAt), worst, o.place(o.nearest(worstAt, 1)[0]),
			o.modelRemedy())
	}
}

// checkPrimaries requires a row of each primary that was measured to have been kept.
func (o *Result) checkPrimaries() {
	const rounding = 1e-3
	for _, primary := range corners[1:] {
		isPrimary := func(rgb colour.RGB) bool { return distance(rgb, primary.rgb) < rounding }
		lost := slices.DeleteFunc(slices.Clone(o.Outliers), func(outlier Outlier) bool {
			return !isPrimary(outlier.RGB)
		})
		measured := slices.DeleteFunc(o.readings.Samples(), func(s calib.Sample) bool { return !isPrimary(s.RGB) })
		if len(lost) > 0 && len(lost) == len(measured) {
			o.warn(ImpossibleModel, "the %s primary was left out, so the gamut is a guess: %v. "+
				"The meter probably moved, or read too soon; measure that patch again", primary.name, lost[0])
		}
	}
}

// checkAgreement requires most rows to have been kept, and to be near a model that could follow them.
func (o *Result) checkAgreement() {
	const mostLeftOut, typicalMiss = 0.25, 3
	if float64(len(o.Outliers)) > mostLeftOut*float64(o.Rows) {
		o.warn(ImpossibleModel, "%d of %d rows contradict the others, from %s on. %s",
			len(o.Outliers), o.Rows, o.place(o.Outliers[0].Row-1), unsteadyCause)
	}
	if !followsAnyDisplay(o.Fitted()) {
		return
	}
	missed := misses(o.Fitted(), o.report.Samples)
	if typical := vec.Median(missed); typical > typicalMiss {
		worst := o.fitted[slices.Index(missed, slices.Max(missed))]
		o.warn(ImpossibleModel, "the colours do not follow the signals: the typical row is %.1f ΔE00 from the model, "+
			"and %s is furthest. "+
			"The columns may be of different patches, or the meter read before each patch was shown",
			typical, o.place(worst))
	}
}
