package grade_test

import (
	"math"
	"strings"
	"testing"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/analysis/capture"
	"github.com/tristim/tristim/internal/analysis/grade"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/internal/format/picture"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/patterns/chart"
)

// shown is a ColorChecker in sRGB, with a change made to each patch's Lab.
func shown(t *testing.T, change func(patch int, lab *colour.Lab)) *capture.Result {
	target, err := capture.NewTarget("colorchecker24", "", dataset.Options{}, nil)
	testenv.Must(t, err)
	toRGB, _ := colour.Bradford(colour.D65(), colour.D50()).Mul(colour.SRGB().Matrix(colour.D65())).Inverse()
	curve := tone.Sample(4096, tone.SRGB)
	r := &capture.Result{Conditions: &capture.Conditions{Target: *target}}
	for i, s := range target.Surfaces {
		lab := s.XYZ.Lab(target.White)
		change(i, &lab)
		light := toRGB.Apply(lab.XYZ(colour.D50()))
		rgb := colour.RGB{curve.Invert(light[0]), curve.Invert(light[1]), curve.Invert(light[2])}
		r.Patches = append(r.Patches, capture.Patch{Name: s.Name, XYZ: s.XYZ, Reading: chart.Reading{RGB: rgb}})
	}
	return r
}

func TestEachFaultFailsItsOwnLimit(t *testing.T) {
	const white, lightGrey, middleGrey, black = 18, 19, 21, 23
	for _, c := range []struct {
		tolerance string
		patch     int
		by        colour.Lab
		fails     string
		value     float64
	}{
		{"FADGI-4", 0, colour.Lab{}, "", 0},
		{"fadgi-4", middleGrey, colour.Lab{2, 0, 0}, "tone", 2},
		{"fadgi-3", middleGrey, colour.Lab{2, 0, 0}, "", 0},
		{"fadgi-4", black, colour.Lab{2.1, 0, 0}, "", 0}, // CIEDE2000 divides that by 1.42
		{"iso19264-a", black, colour.Lab{2.1, 0, 0}, "tone", 2.1},
		{"metamorfoze-extra-light", black, colour.Lab{9, 0, 0}, "", 0}, // which is darker than it judges
		{"metamorfoze", middleGrey, colour.Lab{0, 0, 4}, "grey", 3.7},
		{"iso19264-a", lightGrey, colour.Lab{-1.8, 0, 0}, "gain", 13},
		{"iso19264-c", white, colour.Lab{-3.9, 0, 0}, "", 0},
		{"metamorfoze", 3, colour.Lab{10, 0, 0}, "max", 9.9},
	} {
		verdict, err := grade.Judge(shown(t, func(patch int, lab *colour.Lab) {
			if patch == c.patch {
				*lab = colour.Lab(colour.XYZ(*lab).Add(colour.XYZ(c.by)))
			}
		}), picture.Metadata{SRGB: true}, c.tolerance)
		testenv.Must(t, err)
		for _, criterion := range verdict.Criteria {
			wanted := criterion.Key == c.fails
			if criterion.Pass == wanted || wanted && math.Abs(criterion.Value/c.value-1) > 0.03 {
				t.Errorf("%v: %+v", c, criterion)
			}
		}
		var page strings.Builder
		testenv.Must(t, verdict.WriteHTML(&page))
		if verdict.Pass != (c.fails == "") || strings.Contains(page.String(), "Out of tolerance") == verdict.Pass {
			t.Errorf("%v: the verdict is %v", c, verdict.Pass)
		}
	}
}

func TestOnlyAFinishedPictureWithASoundProfileIsJudged(t *testing.T) {
	r := shown(t, func(int, *colour.Lab) {})
	_, err := grade.Judge(r, picture.Metadata{}, "fadgi-5")
	testenv.WantError(t, err, "fadgi-4", "iso19264-a")
	_, err = grade.Judge(r, picture.Metadata{Profile: picture.SRGBProfile()[:300]}, "fadgi-1")
	testenv.WantError(t, err, "embedded profile", "damaged")
	r.Linear = true
	_, err = grade.Judge(r, picture.Metadata{}, "fadgi-1")
	testenv.WantError(t, err, "raw converter")
}
