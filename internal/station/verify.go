package station

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/tristim/tristim/calib/icc"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/analysis/calibration"
	"github.com/tristim/tristim/internal/analysis/report"
	"github.com/tristim/tristim/internal/base/atomicfile"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/device/install"
	"github.com/tristim/tristim/internal/platform/desktop"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
)

// ErrNothingToVerify means that a display has neither a profile nor a target.
var ErrNothingToVerify = errors.New("the display has no profile to be checked against; calibrate it first, or give a profile or a target")

// verifier is a check under way.
type verifier struct {
	*rig
	given   desktop.Calibration // from the goal's file, if it has one
	profile *icc.Display        // nil if there is only a target
	target  calibration.TargetSpec
	// trying is the curves of a profile that is not the installed one.
	trying *tone.Curves
	notes  []string
}

// Verify holds the display against its target and its profile. Its report goes
// into the store, and into the job's folder if it has one.
func (j *Job) Verify(ctx context.Context, db *store.Store) (_ *Verdict, err error) {
	j.Patches = "verification"
	v := &verifier{}
	if v.rig, err = j.newRig(db, KindVerify); err != nil {
		return nil, err
	}
	if path := j.Goal.Profile; path != "" {
		if v.given, err = install.ReadFile(path); err != nil {
			return nil, err
		}
		if v.given.Profile == nil {
			return nil, fmt.Errorf("%s: it holds curves, and no profile; give a display's .icc", path)
		}
	}
	v.check = v.findReference
	var verdict Verdict
	err = v.perform(ctx, func() (Summary, error) {
		verdict = v.newVerdict(v.target)
		err := v.run(ctx, &verdict)
		return verdict.Summary, err
	})
	return &verdict, err
}

// findReference settles the profile and the target. The installed profile is
// judged with the video LUT as it is, since that is what the user sees.
func (v *verifier) findReference(ctx context.Context) (err error) {
	var loaded, installed desktop.Calibration
	if v.seat != nil {
		if installed, err = v.seat.Installed(ctx, v.db); err != nil {
			return err
		}
		if loaded, err = v.seat.Loaded(ctx); err != nil {
			return err
		}
		if installed.Profile == nil {
			installed.Profile = loaded.Profile
		}
	}
	data := v.given.Profile
	if data == nil {
		data = installed.Profile
	}
	if v.target = v.Goal.TargetSpec; len(data) == 0 {
		if v.target == (calibration.TargetSpec{}) {
			return usage.Mark(ErrNothingToVerify)
		}
		return nil
	}
	if v.profile, err = icc.ReadDisplay(data); err != nil {
		return fmt.Errorf("the display's profile: %w", err)
	}
	switch curves := v.profile.VideoLUT.OrLinear(); {
	case loaded.Curves.Same(curves):
	case v.seat == nil:
		v.notes = append(v.notes, "the profile has curves for a video card, which this screen cannot load; it is right only if they are loaded some other way")
	case bytes.Equal(data, installed.Profile):
		v.notes = append(v.notes, "the video LUT does not hold the profile's curves; tristim load puts them back")
	default:
		v.trying, v.notes = curves, append(v.notes, "this profile is not installed, so its curves are loaded only for the check")
	}
	return v.completeTarget(ctx, data)
}

// completeTarget fills in what was not asked for: from the calibration that
// made the profile, or failing that from the profile itself.
func (v *verifier) completeTarget(ctx context.Context, profile []byte) error {
	runs, err := v.db.Find(ctx, store.Filter{Kind: KindCalibrate})
	if err != nil {
		return err
	}
	known := calibration.TargetSpec{}.WithMeasuredWhite(v.profile.White)
	known.Luminance = v.profile.Luminance
	for _, run := range runs {
		var summary Summary
		if json.Unmarshal(run.Summary, &summary) == nil && summary.Profile == digest(profile) {
			known = summary.Reached
			break
		}
	}
	t := &v.target
	if t.White == "" || strings.EqualFold(t.White, calibration.Native) {
		t.White = known.White
	}
	if t.Luminance = cmp.Or(t.Luminance, known.Luminance); t.Tone == "" {
		t.Tone, t.Ambient = known.Tone, known.Ambient
	}
	if _, err := t.Parse(); err != nil {
		return fmt.Errorf("the profile cannot be checked against: %w", err)
	}
	return nil
}

func (v *verifier) run(ctx context.Context, verdict *Verdict) error {
	for _, text := range v.notes {
		if err := v.note(ctx, text); err != nil {
			return err
		}
	}
	options := measure.Options{Planner: measure.List(calibration.Patches(v.profile != nil)), Calibrated: true, Progress: v.titled("Verifying")}
	if err := v.acquire(ctx, v.journal, v.trying, options); err != nil {
		return err
	}
	record, err := v.journal.Record(ctx)
	if err != nil {
		return err
	}
	samples, err := samplesOf(record)
	if err != nil {
		return err
	}
	aim, _ := v.target.Parse() // both have been checked
	limits, _ := v.Goal.Tolerance.For(v.target)
	verdict.Notes = append(verdict.Notes, v.notes...)
	if verdict.After = aim.Assess(samples, v.profile, limits); v.trying == nil {
		verdict.leftAs(verdict.After)
	}
	page, err := v.verification(ctx, verdict, nil)
	if err != nil {
		return err
	}
	var html bytes.Buffer
	if err := page.WriteHTML(&html); err != nil {
		return err
	}
	if err := v.journal.Keep(ctx, "report.html", html.Bytes()); err != nil || v.Out == "" {
		return err
	}
	verdict.Files = []string{v.inFolder("report.html")}
	return atomicfile.Write(atomicfile.File{Path: verdict.Files[0], Write: page.WriteHTML})
}

func (r *rig) newVerdict(target calibration.TargetSpec) Verdict {
	return Verdict{Run: r.journal.ID(), Summary: Summary{Simulated: r.simulated, Target: target}, Notes: []string{}, Files: []string{}}
}

// verification is the report on a verdict.
func (r *rig) verification(ctx context.Context, verdict *Verdict, curves *tone.Curves) (*report.Verification, error) {
	run, err := LoadRun(ctx, r.db, r.journal.ID())
	if err != nil {
		return nil, err
	}
	return &report.Verification{
		Title: run.Dataset.Description, Created: r.now(), Simulated: verdict.Simulated, Facts: run.Facts(), Notes: verdict.Notes,
		Target: verdict.Target, Before: verdict.Before, After: verdict.After, Curves: curves, Installed: verdict.Installed,
	}, nil
}
