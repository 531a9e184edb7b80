package displayjob

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/icc"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/analysis/calibration"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/device/install"
	"github.com/tristim/tristim/internal/runs"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
)

// ErrNothingToVerify means that a display has neither a profile nor a target.
var ErrNothingToVerify = errors.New(
	"the display has no profile to be verified against; calibrate it first, or give a profile or a target")

// verifier is a verification under way.
type verifier struct {
	*session
	profile *icc.Display // nil if there is only a target
	// installed means that the profile is the one that the display has.
	installed bool
}

// Verify judges the display against its target and its profile. Its report goes
// into the store, and into the folder if the settings name one.
func (j Job) Verify(ctx context.Context, db *store.Store) (verdict *Verdict, err error) {
	j.Settings.Patches = "verification"
	j.StoreOnly = true
	s, err := j.newSession(ctx, db, runs.KindVerify)
	if err != nil {
		return nil, err
	}
	v := &verifier{session: s}
	judge := v.judge
	v.preflight = v.findProfile
	if v.givenCube != nil {
		judge = v.judgeCube
		v.preflight = v.findCubeTarget
	}
	err = v.perform(ctx, func(ctx context.Context) (runs.Summary, error) {
		verdict = v.newVerdict(v.Target.TargetSpec)
		if err := v.checkControls(ctx, verdict); err != nil {
			return runs.Summary{}, err
		}
		if err := judge(ctx, verdict); err != nil {
			return runs.Summary{}, err
		}
		err := v.conclude(ctx, verdict)
		return verdict.Summary, err
	})
	return verdict, err
}

// findProfile settles the profile and the target to verify against.
func (v *verifier) findProfile(ctx context.Context) error {
	installed, err := v.installedProfile(ctx)
	if err != nil {
		return err
	}
	data := installed
	if v.given != nil {
		data = v.given.Profile
	}
	if len(data) == 0 {
		if v.Target.TargetSpec == (calibration.TargetSpec{}) {
			return usage.Mark(ErrNothingToVerify)
		}
		return nil
	}
	v.installed = bytes.Equal(data, installed)
	if v.installed && v.Settings.Layout.VideoRange {
		v.Settings.Layout.VideoRange = false
		v.noteOnOpening("the installed profile is for the desktop, so it is verified in the desktop's full range")
	}
	if v.profile, err = icc.ReadDisplay(data); err != nil {
		return fmt.Errorf("the display's profile: %w", err)
	}
	return v.completeTarget(ctx, data)
}

// installedProfile returns the one that tristim installed, or else whichever the display has.
func (v *verifier) installedProfile(ctx context.Context) ([]byte, error) {
	if v.lease == nil {
		return nil, nil
	}
	installed, err := v.lease.Installation(ctx, v.db)
	if err != nil {
		return nil, err
	}
	loaded, err := v.lease.Loaded(ctx)
	if err != nil || installed == nil || installed.Profile == nil {
		return loaded.Profile, err
	}
	if len(loaded.Profile) > 0 && !bytes.Equal(loaded.Profile, installed.Profile) {
		v.noteOnOpening("programs are given another profile than the installed one; tristim load puts that back")
	}
	return installed.Profile, nil
}

// completeTarget fills in what was not asked for: from the calibration that made
// the profile, or failing that from the profile itself.
func (v *verifier) completeTarget(ctx context.Context, profile []byte) error {
	calibrations, err := v.db.Find(ctx, store.Filter{Kind: runs.KindCalibrate})
	if err != nil {
		return err
	}
	known := calibration.TargetSpec{}.WithMeasuredWhite(v.profile.White)
	known.Luminance = v.profile.Luminance
	wanted := digest(profile)
	for _, run := range calibrations {
		if summary := runs.SummaryOf(run); summary.Profile == wanted {
			known = summary.Reached
			break
		}
	}
	return v.fillTarget(known)
}

// fillTarget takes from a known target each part that was not asked for.
func (v *verifier) fillTarget(known calibration.TargetSpec) (err error) {
	spec := v.Target.TargetSpec
	if spec.White == "" || spec.IsNativeWhite() {
		spec.White = known.White
	}
	spec.Luminance = cmp.Or(spec.Luminance, known.Luminance)
	if spec.Tone == "" {
		spec.Tone = known.Tone
		spec.Ambient = known.Ambient
	}
	if v.Target, err = spec.Parse(); err != nil {
		//nolint:errorlint // the fault is the profile's, so it must not be reported as that of a setting
		return fmt.Errorf("the display cannot be verified against this profile: %v", err)
	}
	// The default preset depends on the tone curve, which may be known only now.
	v.Limits, err = v.Settings.Calibration.Tolerance.For(spec)
	return err
}

// trialCurves returns the curves to load for the verification: those of a profile that
// is not installed. The installed profile is judged with the video LUT as it is, since
// that is what the user sees.
func (v *verifier) trialCurves(ctx context.Context, verdict *Verdict) (trial *tone.Curves, err error) {
	if v.profile == nil {
		return trial, nil
	}
	var loaded *tone.Curves
	if lut := v.videoLUT(); lut != nil {
		if loaded, err = lut.Curves(ctx); err != nil {
			return nil, err
		}
	}
	var note string
	switch curves := v.profile.VideoLUT.OrLinear(); {
	case loaded.Same(curves):
		return trial, nil
	case v.videoLUT() == nil:
		note = "the profile has curves for a video card, which this screen cannot load; " +
			"the profile is right only if they are loaded some other way"
	case v.installed && install.IsNightLight(loaded, curves):
		note = "night light has changed the video LUT; turn it off to verify the calibration itself"
	case v.installed:
		note = "the video LUT does not hold the profile's curves; tristim load puts them back"
	default:
		trial = curves
		note = "this profile is not installed, so its curves are loaded only for the verification"
	}
	return trial, v.noteInVerdict(ctx, verdict, note)
}

func (v *verifier) judge(ctx context.Context, verdict *Verdict) error {
	// Only a profile on trial is measured past the desktop.
	if v.installed || v.profile == nil {
		if err := v.useDesktopPath(ctx); err != nil {
			return err
		}
	}
	if v.installed && v.lease.AppliesProfile() {
		v.profile = nil // it does not predict pixels that have gone through it already
		err := v.noteInVerdict(ctx, verdict, "the desktop applies the profile to every window, so white and the "+
			"greys are judged as it shows them, and other colours are not")
		if err != nil {
			return err
		}
	}
	trial, err := v.trialCurves(ctx, verdict)
	if err != nil {
		return err
	}
	samples, err := v.read(ctx, trial, calibration.Patches(v.profile != nil))
	if err != nil {
		return err
	}
	verdict.After = v.Target.Assess(samples, v.profile, v.Limits)
	if trial == nil {
		verdict.SetCurrent(verdict.After)
	}
	return nil
}

// read measures the run's own patches, through the curves if there are any.
func (v *verifier) read(ctx context.Context, curves *tone.Curves, patches measure.List) ([]calib.Sample, error) {
	options := measure.Options{Planner: patches, Calibrated: true, Progress: v.progressAs("Verifying")}
	if err := v.acquire(ctx, v.journal, curves, options); err != nil {
		return nil, err
	}
	record, err := v.journal.Record(ctx)
	if err != nil {
		return nil, err
	}
	return samplesOf(record)
}

// conclude saves the report.
func (v *verifier) conclude(ctx context.Context, verdict *Verdict) error {
	if err := v.noteUnjudged(ctx, verdict); err != nil {
		return err
	}
	page, err := v.renderReport(ctx, verdict, nil)
	if err != nil {
		return err
	}
	verdict.Files, err = v.save(ctx, []runs.File{page})
	return err
}
