package station

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/analysis/calibration"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/device/install"
	"github.com/tristim/tristim/internal/platform/desktop"
	"github.com/tristim/tristim/patterns"
)

// LoadConfig reads a configuration, and checks every name and file in it without opening a device.
func LoadConfig(ctx context.Context, path string) (*config.Config, error) {
	c, err := config.Load(path, func(c *config.Config, report config.Reporter) {
		within := func(table, name string) config.Reporter {
			return func(err error, key ...string) { report(withoutFlags(err), append([]string{table, name}, key...)...) }
		}
		for name, d := range c.Displays {
			checkDisplay(d, within("display", name))
		}
		for name, b := range c.Booths {
			checkBooth(b, within("booth", name))
		}
		for name, j := range c.Jobs {
			checkJob(ctx, j, c.Displays[j.Display], within("job", name))
		}
	})
	if err != nil {
		return nil, usage.Mark(err)
	}
	return c, nil
}

// withoutFlags suits the command line's advice to a file whose keys are named as the flags.
func withoutFlags(err error) error {
	if err == nil {
		return nil
	}
	return errors.New(strings.NewReplacer(" --meter with ", " ", " --meter ", " ", " --screen ", " ", " --camera ", " ", " --chart ", " ", " --", " ").Replace(strings.TrimPrefix(err.Error(), "--")))
}

func checkDisplay(d *config.Display, report config.Reporter) {
	setup := setupFor(d, &config.Job{})
	meter, err := findMeter(MeterSetup{Meter: d.Meter}, time.Time{})
	if report(err, "meter"); err == nil {
		for key, part := range map[string]MeterSetup{"correction": {Correction: d.Correction}, "display_type": {DisplayType: d.DisplayType}, "refresh": {Refresh: d.Refresh}} {
			part.Meter = d.Meter
			_, err = findMeter(part, time.Time{})
			report(err, key)
		}
	} else if d.Screen == "sim" {
		meter, _ = findMeter(MeterSetup{Meter: "sim"}, time.Time{})
	}
	if _, err = findScreen(d.Screen, 0, meter); err == nil {
		_, fault := findScreen(d.Screen, d.Bits, meter)
		report(fault, "bits")
	}
	report(err, "screen")
	layout := setup.Layout
	for key, part := range map[string]patterns.Layout{
		"size": {Area: layout.Area, ConstantLevel: layout.ConstantLevel}, "position": {Area: 1, X: layout.X, Y: layout.Y}, "background": {Area: 1, Background: layout.Background},
	} {
		report(part.Check(), key)
	}
	report(desktop.CheckVia(d.Via), "via")
	checkGoal(d.Goal, d.Tone, report)
}

// checkGoal takes the keys one by one, so that each fault is put on its own line.
func checkGoal(g config.Goal, tone string, report config.Reporter) {
	parts := map[string]Goal{
		"white": {TargetSpec: calibration.TargetSpec{White: g.White}}, "luminance": {TargetSpec: calibration.TargetSpec{Luminance: g.Luminance}},
		"tone": {TargetSpec: calibration.TargetSpec{Tone: g.Tone}}, "tolerance": {Tolerance: calibration.Tolerance{Preset: g.Tolerance}},
	}
	if g.Ambient != 0 {
		parts["ambient"] = Goal{TargetSpec: calibration.TargetSpec{Tone: tone, Ambient: g.Ambient}}
	}
	for key, part := range parts {
		report(part.Check(), key)
	}
	for key, limit := range g.Limits {
		report(Goal{Tolerance: calibration.Tolerance{Limits: calibration.Limits{key: limit}}}.Check(), "limits", key)
	}
}

func checkJob(ctx context.Context, j *config.Job, d *config.Display, report config.Reporter) {
	if d == nil {
		d = &config.Display{}
	}
	checkGoal(j.Goal, cmp.Or(j.Tone, d.Tone), report)
	if goal := setupFor(d, j).Goal; j.Tone != "" && d.Ambient > 0 && !goal.IsGSDF() {
		report(errors.New("its display has ambient light, which only the tone gsdf allows for"), "tone")
	}
	_, err := findPlanner(ctx, setupFor(d, j), func(string) {})
	report(err, "patches")
	if j.Profile != "" {
		if c, err := install.ReadFile(j.Profile); err != nil || c.Profile == nil {
			report(cmp.Or(err, fmt.Errorf("%s is no profile", j.Profile)), "profile")
		}
	}
}
