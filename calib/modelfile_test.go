package calib_test

import (
	"bytes"
	"regexp"
	"strings"
	"testing"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/test/testenv"
)

func saved(tb testing.TB, model *calib.Model) string {
	tb.Helper()
	var text bytes.Buffer
	testenv.Must(tb, model.WriteJSON(&text))
	return text.String()
}

func TestEveryModelComesBackExactly(t *testing.T) {
	t.Parallel()
	samples := simulated(panel(t, "lcd"), 50)
	for _, method := range calib.Methods() {
		model := fit(t, samples, calib.Options{Method: method.Name})
		again, err := calib.ReadModel(strings.NewReader(saved(t, model)))
		testenv.Must(t, err)
		for _, rgb := range randomRGB(20, 3) {
			if model.XYZ(rgb) != again.XYZ(rgb) {
				t.Fatalf("%s: %v gave %v, and now %v", method.Name, rgb, model.XYZ(rgb), again.XYZ(rgb))
			}
		}
	}
}

func TestDamagedModelsAreRefused(t *testing.T) {
	good := saved(t, fit(t, simulated(panel(t, "lcd"), 20), calib.Options{}))
	replace := func(pattern, with string) string { return regexp.MustCompile(pattern).ReplaceAllString(good, with) }
	for want, text := range map[string]string{
		"or a damaged one":           good[:len(good)/2],
		"is not a tristim model":     `{"name": "x"}`,
		"upgrade tristim":            replace(`"version":1`, `"version":3`),
		"unknown method":             replace(`"auto"`, `"magic"`),
		"no usable white":            replace(`"white":\[[^\]]*\]`, `"white":[0,0,0]`),
		"centres and":                replace(`"weights":\[\[[^\]]*\],`, `"weights":[`),
		"numbers where its form":     replace(`"black":\[[^,]*,`, `"black":[`),
		"at least 4 knots":           replace(`"knots":\[[^\]]*\]`, `"knots":[1]`),
		"exactly one of":             replace(`"shaper"`, `"other"`),
		"predictions are not finite": replace(`"gamma":[^,]*`, `"gamma":-900`),
	} {
		_, err := calib.ReadModel(strings.NewReader(text))
		testenv.WantError(t, err, want)
	}
}

func FuzzReadModel(f *testing.F) {
	samples := simulated(panel(f, "lcd"), 3)
	for _, method := range []string{"auto", "tps", "root2"} {
		f.Add(saved(f, fit(f, samples, calib.Options{Method: method})))
	}
	f.Fuzz(func(t *testing.T, text string) {
		model, err := calib.ReadModel(strings.NewReader(text))
		if err != nil {
			return
		}
		again, err := calib.ReadModel(strings.NewReader(saved(t, model)))
		testenv.Must(t, err)
		if rgb := (colour.RGB{0.25, 0.5, 0.75}); model.XYZ(rgb) != again.XYZ(rgb) {
			t.Error("saving changed the model")
		}
	})
}
