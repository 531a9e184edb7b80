package station

import (
	"cmp"
	"context"
	"maps"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/analysis/calibration"
	"github.com/tristim/tristim/internal/analysis/fit"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/state"
	"github.com/tristim/tristim/measure/store"
	"github.com/tristim/tristim/patterns"
)

// setupFor joins a configured job to its display.
func setupFor(d *config.Display, j *config.Job) Setup {
	s := DefaultSetup()
	s.MeterSetup = MeterSetup{Meter: d.Meter, Correction: d.Correction, DisplayType: d.DisplayType, Refresh: d.Refresh}
	s.Screen, s.Patches, s.Out, s.Bits = d.Screen, j.Patches, j.Out, d.Bits
	s.Rest, s.RestEvery, s.AllowClipping = time.Duration(d.Rest), time.Duration(d.RestEvery), d.AllowClipping
	s.Layout = patterns.Layout{Area: d.Size / 100, X: d.Position[0], Y: d.Position[1], Background: d.Background / 100, ConstantLevel: d.ConstantLevel, VideoRange: d.VideoRange}
	if j.Kind == KindMeasure {
		return s
	}
	limits := calibration.Limits{}
	maps.Copy(limits, d.Limits)
	maps.Copy(limits, j.Limits)
	s.Goal = Goal{
		TargetSpec:    calibration.TargetSpec{White: cmp.Or(j.White, d.White), Luminance: cmp.Or(j.Luminance, d.Luminance), Tone: cmp.Or(j.Tone, d.Tone), Ambient: cmp.Or(j.Ambient, d.Ambient)},
		Tolerance: calibration.Tolerance{Preset: cmp.Or(j.Tolerance, d.Tolerance), Limits: limits},
		Profile:   j.Profile,
	}
	// Other screens have nothing to install on, and get a 3D LUT.
	if kind, _, _ := strings.Cut(d.Screen, ":"); j.Kind == KindCalibrate && (kind == "x11" || kind == "sim") {
		s.Goal.Install, s.Goal.Via = j.Install, d.Via
	}
	return s
}

// Result is what a configured job came to: an outcome or a verdict, by its kind.
type Result struct {
	Outcome *fit.Result
	Verdict *Verdict
}

// RunConfigured does one of a configuration's jobs. Of the Job that it is given
// it uses the callbacks, and the run to resume.
func RunConfigured(ctx context.Context, db *store.Store, c *config.Config, name string, job Job) (result Result, err error) {
	configured := c.Jobs[name]
	if configured == nil {
		return result, usage.Errorf("the configuration has no job %q; it has %s", name, cmp.Or(strings.Join(slices.Sorted(maps.Keys(c.Jobs)), ", "), "none"))
	}
	out := configured.Out
	if out == "" { // the store keeps the results
		if out, err = os.MkdirTemp("", "tristim-job"); err != nil {
			return result, err
		}
		defer os.RemoveAll(out)
		defer result.forgetFiles()
	}
	began := job.Began
	job.Began = func(run int64) {
		if err := state.New(db).Label(ctx, run, name, configured.Device()); err != nil {
			job.Notes(err.Error())
		}
		if began != nil {
			began(run)
		}
	}
	if configured.Booth != "" {
		result.Outcome, err = captureConfigured(ctx, db, c.Booths[configured.Booth], out, job)
		return result, err
	}
	job.Setup, job.UntilStable, job.WarmUp = setupFor(c.Displays[configured.Display], configured), configured.WarmUp.Auto, time.Duration(configured.WarmUp.For)
	if job.Resume != nil && !job.continues(configured.Kind) {
		job.Resume = nil
	}
	job.Out = out
	switch configured.Kind {
	case KindCalibrate:
		result.Verdict, err = job.Calibrate(ctx, db)
	case KindVerify:
		result.Verdict, err = job.Verify(ctx, db)
	default:
		result.Outcome, err = job.Run(ctx, db)
	}
	return result, err
}

// continues reports whether the run to resume is one that this job would begin.
func (j *Job) continues(kind string) bool {
	then, err := decodeSetup[Setup](j.Resume.Run)
	if kind == KindVerify {
		then.Patches = j.Patches
	}
	goal := j.Goal
	if kind == KindCalibrate {
		goal = goal.withDefaults()
	}
	return err == nil && j.Resume.Kind == kind && then.Patches == j.Patches && then.Layout == j.Layout && then.Goal.TargetSpec == goal.TargetSpec && then.Goal.Profile == goal.Profile
}

func (r *Result) forgetFiles() {
	if r.Outcome != nil {
		r.Outcome.Files = []string{}
	}
	if r.Verdict != nil {
		r.Verdict.Files = []string{}
	}
}
