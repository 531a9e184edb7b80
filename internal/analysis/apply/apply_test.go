package apply_test

import (
	"strings"
	"testing"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/analysis/apply"
	"github.com/tristim/tristim/internal/test/fixture"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/patterns"
)

func TestLinesConvertBothWaysAndNameABadLine(t *testing.T) {
	samples := fixture.Dataset(t, testenv.WriteFile(t, "r.csv", fixture.Table(t, patterns.Grid(5)))).Samples()
	model, err := calib.Fit(t.Context(), samples, calib.Options{})
	testenv.Must(t, err)
	convert := func(input string, inverse bool) (string, error) {
		var out strings.Builder
		err := apply.Lines(t.Context(), model, inverse, strings.NewReader(input), &out)
		return out.String(), err
	}
	xyz, err := convert("\ufeff1 1 1\r\n\n# a comment\n0,25;0,5;0,75\r0.25,0.5,0.75", false)
	testenv.Must(t, err)
	got := testenv.Triples(t, xyz)
	if len(got) != 3 || !testenv.Near(got[0], fixture.Light(t, "lcd")(colour.Grey(1)), 0.2) || got[1] != got[2] {
		t.Errorf("got %v", got)
	}
	rgb, err := convert(xyz, true)
	testenv.Must(t, err)
	if got := testenv.Triples(t, rgb); !testenv.Near(got[1], colour.RGB{0.25, 0.5, 0.75}, 0.003) {
		t.Errorf("came back as %v", got)
	}
	_, err = convert("0 0 0\n255 0 0\n", false)
	testenv.WantError(t, err, "line 2", "255")
}
