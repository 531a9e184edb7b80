package camerajob

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tristim/tristim/internal/analysis/capture"
	"github.com/tristim/tristim/internal/analysis/fit"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/settings"
	"github.com/tristim/tristim/measure/store"
)

// checkLights allows a second light only for a DCP, which is the one format that holds two.
func checkLights(groups [][]store.Shot, s settings.Chart, outputs ChartOutputs) error {
	onlyDCP := len(outputs.Paths) > 0 && !slices.ContainsFunc(outputs.Paths, func(path string) bool {
		return !strings.EqualFold(filepath.Ext(path), ".dcp")
	})
	var names []string
	for _, group := range groups {
		names = append(names, group[0].Name)
	}
	switch {
	case len(groups) == 1 && outputs.SecondIlluminant != "":
		return usage.Invalid("second_illuminant", "the pictures all have one light; add one under the second light")
	case len(groups) == 1:
		return nil
	case len(groups) > 2 || !onlyDCP:
		return fmt.Errorf("%s were taken under different lights, or with different white balances, and cannot be "+
			"averaged; make a profile of each, or of two raw files write only a .dcp, which holds both lights",
			strings.Join(names, " and "))
	case len(s.Flat) > 0:
		return usage.Invalid("flat", "a flat field holds for one light, and the pictures have two; leave it out")
	}
	return nil
}

// addSecondLight fits the shots under the second light.
func (c *ChartReading) addSecondLight(
	ctx context.Context, conditions *capture.Conditions, shots []store.Shot, s settings.Chart,
) error {
	result, err := capture.Derive(conditions, shots)
	var second *fit.Result
	if err == nil {
		second, err = fit.FromCapture(ctx, result, shots[0].Name, s.FitOptions())
	}
	if err != nil {
		return fmt.Errorf("%s: %w", shots[0].Name, err)
	}
	const unknown = "the pictures were taken under two lights, and have no matrix to tell them by; " +
		"name each light, such as A and D65"
	if _, known := c.Fit.Light(); !known {
		return usage.Required("illuminant", unknown)
	}
	if _, known := second.Light(); !known {
		return usage.Required("second_illuminant", unknown)
	}
	c.Fit.SecondLight = second
	return nil
}
