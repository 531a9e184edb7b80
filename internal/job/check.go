package job

import (
	"context"
	"errors"
	"slices"

	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/analysis/grade"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/job/camerajob"
	"github.com/tristim/tristim/internal/job/displayjob"
	"github.com/tristim/tristim/internal/runs"
)

// LoadConfig reads a configuration, and checks every name and file in it without opening a device.
func LoadConfig(ctx context.Context, path string) (*config.Config, error) {
	c, err := config.Load(path, func(c *config.Config, report config.Reporter) {
		for name, d := range c.Displays {
			reportFields(report, checkDisplay(ctx, d), "display", name)
		}
		for name, b := range c.Booths {
			reportFields(report, camerajob.Job{Settings: captureSettings(b, &config.Job{})}.Check(), "booth", name)
		}
		for name, j := range c.Jobs {
			reportFields(report, checkJob(ctx, j, c.Displays[j.Display]), "job", name)
		}
	})
	if err != nil {
		return nil, usage.Mark(err)
	}
	return c, nil
}

// reportFields reports each field's error under that key of a table.
func reportFields(report config.Reporter, err error, table, name string) {
	fields, others := usage.Split(err)
	for _, field := range fields {
		key := []string{table, name, field.Field}
		if field.Entry != "" {
			key = append(key, field.Entry)
		}
		if field.Missing {
			report(errors.New(field.Describe("this key")), key...)
		} else {
			report(field.Err, key...)
		}
	}
	report(errors.Join(others...), table, name)
}

func checkDisplay(ctx context.Context, d *config.Display) error {
	s := displaySettings(d, &config.Job{Kind: runs.KindVerify})
	s.Calibration.Via = d.Via
	return displayjob.Job{Settings: s}.Check(ctx, runs.KindVerify)
}

// checkJob checks the job's keys whatever its kind, and leaves out the errors that it only inherits from its display.
func checkJob(ctx context.Context, j *config.Job, d *config.Display) error {
	if j.Booth != "" && j.Kind == runs.KindVerify {
		return grade.CheckTolerance(j.Tolerance)
	}
	if d == nil {
		d = &config.Display{}
	}
	work := displayjob.Job{Settings: displaySettings(d, j)}
	work.Settings.Calibration = calibrationSettings(d, j)
	fields, errs := usage.Split(errors.Join(work.Check(ctx, runs.KindMeasure), work.Check(ctx, runs.KindVerify)))
	ofDisplay, _ := usage.Split(checkDisplay(ctx, d))
	for _, field := range fields {
		inherited := slices.ContainsFunc(ofDisplay, func(other *usage.FieldError) bool {
			return other.Field == field.Field && other.Entry == field.Entry
		})
		if !inherited || overrides(j, field) {
			errs = append(errs, field)
		}
	}
	return errors.Join(errs...)
}

// overrides reports whether a job has its own value for one of its display's keys.
func overrides(j *config.Job, field *usage.FieldError) bool {
	_, hasLimit := j.Limits[field.Entry]
	return map[string]bool{
		"white":     j.White != "",
		"luminance": j.Luminance != 0,
		"tone":      j.Tone != "",
		"ambient":   j.Ambient != 0,
		"tolerance": j.Tolerance != "",
		"limits":    hasLimit,
		"controls":  j.Controls != "",
	}[field.Field]
}
