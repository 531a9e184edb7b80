package displayjob_test

import (
	"context"
	"errors"
	"math"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/icc"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/analysis/calibration"
	"github.com/tristim/tristim/internal/device/install"
	"github.com/tristim/tristim/internal/device/screens"
	"github.com/tristim/tristim/internal/job/displayjob"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/runs"
	"github.com/tristim/tristim/internal/test/fixture"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure/store"
	"github.com/tristim/tristim/patterns"
)

// jobOn returns a job on a screen of the test's own, with the target D50.
func jobOn(t *testing.T, backend screens.Backend) displayjob.Job {
	t.Cleanup(screens.Register(backend))
	job := newJob(t, "sim", "grid:4")
	job.Settings.Screen = backend.Scheme
	job.Settings.Calibration.White = "D50"
	return job
}

func unwired(*tone.Curves) *tone.Curves { return tone.Linear() }

func wantUntouched(t *testing.T, card *fixture.Card) {
	t.Helper()
	if loaded, _ := card.Output.Loaded(t.Context()); !loaded.Curves.Same(fixture.Dimmed(0.97)) ||
		loaded.Profile != nil {
		t.Errorf("%s was left changed", card.Output.Name)
	}
}

type mirroredOutput struct {
	*platform.LUTOutput
	mirror platform.Mirror
}

func (o mirroredOutput) Mirrors(context.Context) ([]platform.Mirror, error) {
	return []platform.Mirror{o.mirror}, nil
}

// mirrored returns a laptop, which is the default, and a projector that the meter faces.
func mirrored(scheme string, shareLUT bool) (backend screens.Backend, laptop, projector *fixture.Card) {
	laptop = fixture.NewCard(fixture.Dimmed(0.97))
	projector = fixture.NewCard(fixture.Dimmed(0.97))
	laptop.Output.Name = "laptop"
	projector.Output.Name = "projector"
	backend = projector.Backend(scheme)
	backend.Watch = nil
	backend.Output = func(_ context.Context, o screens.Options) (platform.Output, error) {
		own := laptop.Output
		other := projector.Output
		if o.Argument == other.Name {
			own, other = other, own
		}
		return mirroredOutput{own, platform.Mirror{ID: other.Name, Name: other.Name, SharesLUT: shareLUT}}, nil
	}
	return backend, laptop, projector
}

func TestVerifyingMirrorsJudgesTheOneThatTheMeterFaces(t *testing.T) {
	t.Parallel()
	backend, laptop, projector := mirrored("verified-mirrors", false)
	job := jobOn(t, backend)
	db := fixture.Store(t)
	for name, top := range map[string]float64{"laptop": 0.7, "projector": 0.9} {
		path := testenv.WriteFile(t, "p.icc", fixture.Profile(t, name, top, false))
		_, err := install.File(t.Context(), db, backend.Scheme+":"+name, path, nil, func(string) {})
		testenv.Must(t, err)
	}
	verdict, err := job.Verify(t.Context(), db)
	testenv.Must(t, err)
	// With the laptop's profile, there would be a note that the video LUT does not hold its curves.
	if len(verdict.Notes) != 1 || !strings.Contains(verdict.Notes[0], "faces verified-mirrors:projector") {
		t.Errorf("the notes are %q", verdict.Notes)
	}
	if !laptop.Loaded().Same(fixture.Dimmed(0.7)) || !projector.Loaded().Same(fixture.Dimmed(0.9)) {
		t.Error("the curves were left changed")
	}
}

func TestNothingIsInstalledOnAMirrorThatIsNotProved(t *testing.T) {
	t.Parallel()
	for scheme, c := range map[string]struct{ argument, cause string }{
		"named-wrongly": {":laptop", "use named-wrongly:projector"},
		"no-lut":        {":projector", "cannot show which one"},
		"one-lut":       {"", "cannot show which one"},
	} {
		backend, laptop, projector := mirrored(scheme, scheme == "one-lut")
		if scheme == "no-lut" {
			projector.Wire = unwired
		}
		job := jobOn(t, backend)
		job.Settings.Screen += c.argument
		job.Settings.Calibration.Install = true
		_, err := job.Calibrate(t.Context(), fixture.Store(t))
		testenv.WantError(t, err, c.cause)
		wantUntouched(t, laptop)
		wantUntouched(t, projector)
	}
}

func TestAVideoRangeCalibrationIsRightForTheDesktopsPixels(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	card := fixture.NewCard(tone.Linear())
	card.Wire = func(curves *tone.Curves) *tone.Curves { // an 8-bit cable, and a television that expands 16-235
		var expanded tone.Curves
		for c, curve := range curves {
			expanded[c] = tone.Sample(256, func(v float64) float64 {
				return min(max((math.Round(255*curve.At(v))-16)/219, 0), 1)
			})
		}
		return &expanded
	}
	job := jobOn(t, card.Backend("television"))
	db := fixture.Store(t)
	job.Settings.Layout.VideoRange = true
	job.Settings.Calibration.Install = true
	job.Settings.Patches = "auto"
	mustCalibrate(t, db, job)
	loaded, _ := card.Output.Loaded(t.Context())
	profile, err := icc.ReadDisplay(loaded.Profile)
	testenv.Must(t, err)
	lcd := fixture.Light(t, "lcd")
	signals := calibration.Table(card.Wire(loaded.Curves))
	black := lcd(signals[0]).Y()
	white := lcd(signals[255]).Y()
	var fromTarget, fromProfile float64
	for code := range 256 {
		v := float64(code) / 255
		seen := lcd(signals[code]).Lab(colour.D50().Scale(white))
		fromProfile = max(fromProfile, colour.DeltaE2000(seen, profile.XYZ(colour.Grey(v)).Lab(colour.D50())))
		if code >= 64 { // darker greys keep some of black's own tint
			target := colour.Lab{colour.Lightness((black + (white-black)*math.Pow(v, 2.2)) / white), 0, 0}
			fromTarget = max(fromTarget, colour.DeltaE2000(seen, target))
		}
	}
	t.Logf("the desktop's worst grey is %.2f ΔE00 from the target, and %.2f from the profile", fromTarget, fromProfile)
	// The simulated panel rounds to 8 bits again after expanding, which no model of it can foresee.
	if fromTarget > 1.5 || fromProfile > 2 {
		t.Error("want at most 1.5 and 2")
	}
	// The same settings must verify what the desktop shows, and not convert the range twice.
	job.Settings.Calibration.Install = false
	if verdict, err := job.Verify(t.Context(), db); err != nil || !verdict.After.Pass {
		t.Errorf("got %+v, %v", verdict, err)
	}
}

func TestVideoRangeIsNotInstalledWithoutAVideoLUT(t *testing.T) {
	t.Parallel()
	card := fixture.NewCard(fixture.Dimmed(0.97))
	card.Wire = unwired
	job := jobOn(t, card.Backend("deaf-television"))
	job.Settings.Layout.VideoRange = true
	job.Settings.Calibration.Install = true
	_, err := job.Calibrate(t.Context(), fixture.Store(t))
	testenv.WantError(t, err, "nothing can convert")
	wantUntouched(t, card)
}

func TestWithoutAVideoLUTTheVerdictIsStillAgainstTheTarget(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	card := fixture.NewCard(fixture.Dimmed(0.97))
	card.Wire = unwired
	job := jobOn(t, card.Backend("deaf"))
	db := fixture.Store(t)
	job.Settings.Calibration.Install = true
	run, err := db.Run(t.Context(), mustCalibrate(t, db, job).Run)
	testenv.Must(t, err)
	stored := runs.SummaryOf(run)
	native := fixture.Light(t, "lcd")(colour.Grey(1))
	want := colour.DeltaE2000(native.Lab(colour.D50().Scale(native.Y())), colour.Lab{100, 0, 0})
	if white, _ := stored.After.Find("white"); math.Abs(white.Value-want) > 0.5 || white.Pass || stored.After.Pass ||
		*stored.InTolerance || stored.Reached.White != "D50" || stored.Installed != nil {
		t.Errorf("white is %.1f ΔE00 from D50, and the summary has %+v in %+v", want, white, stored)
	}
	if !strings.Contains(testenv.ReadFile(t, filepath.Join(job.Settings.Out, runs.ReportFile)), "Out of tolerance") {
		t.Error("the report passes the display")
	}
	wantUntouched(t, card)
}

// meddlingOutput is a desktop that loads curves of its own making when it is given a profile.
type meddlingOutput struct {
	*platform.LUTOutput
	meddle func(*tone.Curves) *tone.Curves
}

func (o meddlingOutput) Install(ctx context.Context, c platform.Calibration) ([]string, error) {
	c.Curves = o.meddle(c.Curves)
	return o.LUTOutput.Install(ctx, c)
}

func TestAnInstallationStandsOnlyIfTheDesktopShowsIt(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	nightLight := func(c *tone.Curves) *tone.Curves {
		return &tone.Curves{c[0], c[1], tone.Sample(256, func(v float64) float64 { return 0.7 * c[2].At(v) })}
	}
	for scheme, meddle := range map[string]func(*tone.Curves) *tone.Curves{"drops": unwired, "night": nightLight} {
		card := fixture.NewCard(fixture.Dimmed(0.97))
		backend := card.Backend(scheme)
		backend.Output = func(context.Context, screens.Options) (platform.Output, error) {
			return meddlingOutput{card.Output, meddle}, nil
		}
		job := jobOn(t, backend)
		job.Settings.Calibration.Install = true
		verdict := mustCalibrate(t, fixture.Store(t), job)
		stands := scheme == "night"
		if verdict.After.Pass != stands || (verdict.Installed != nil) != stands || *verdict.InTolerance != stands {
			t.Errorf("%s: got %+v", scheme, verdict)
		}
		if !stands {
			wantUntouched(t, card)
		}
	}
}

// escapingScreen has a user who presses Escape once the run has changed the video LUT.
type escapingScreen struct {
	patterns.Screen
	patterns.VideoLUT
	escaped chan struct{}
	once    sync.Once
}

func (s *escapingScreen) Cancelled() <-chan struct{} { return s.escaped }

func (s *escapingScreen) SetCurves(ctx context.Context, curves *tone.Curves) error {
	s.once.Do(func() { close(s.escaped) })
	return s.VideoLUT.SetCurves(ctx, curves)
}

func (s *escapingScreen) Show(ctx context.Context, frame patterns.Frame) error {
	select {
	case <-s.escaped:
		<-ctx.Done()
		return ctx.Err()
	default:
		return s.Screen.Show(ctx, frame)
	}
}

func TestEscapeCancelsEachJobAndRestoresTheDisplay(t *testing.T) {
	t.Parallel()
	card := fixture.NewCard(fixture.Dimmed(0.97))
	backend := card.Backend("keyboard")
	open := backend.Open
	backend.Open = func(ctx context.Context, o screens.Options) (patterns.Screen, error) {
		screen, err := open(ctx, o)
		return &escapingScreen{Screen: screen, VideoLUT: card, escaped: make(chan struct{})}, err
	}
	ctx := t.Context()
	job := jobOn(t, backend)
	db := fixture.Store(t)
	profile := testenv.WriteFile(t, "p.icc", fixture.Profile(t, "p", 0.8, false))
	_, calibrateErr := job.Calibrate(ctx, db)
	adjustErr := job.Adjust(ctx, db, func(displayjob.Adjustment) bool { return true })
	job.Settings.Curves = profile
	_, measureErr := job.Measure(ctx, db)
	job.Settings.Calibration.Profile = profile
	_, verifyErr := job.Verify(ctx, db)
	for i, err := range []error{calibrateErr, adjustErr, measureErr, verifyErr} {
		if !errors.Is(err, patterns.ErrCancelled) {
			t.Errorf("job %d ended with %v", i, err)
		}
	}
	wantUntouched(t, card)
	if stopped, err := db.Find(ctx, store.Filter{State: store.Interrupted}); err != nil || len(stopped) != 3 {
		t.Errorf("%d runs are interrupted, want 3 (%v)", len(stopped), err)
	}
}
