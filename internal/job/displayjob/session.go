package displayjob

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/tristim/tristim/internal/analysis/fit"
	"github.com/tristim/tristim/internal/base/simulated"
	"github.com/tristim/tristim/internal/device/install"
	"github.com/tristim/tristim/internal/device/projector"
	"github.com/tristim/tristim/internal/device/screens"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/platform/inhibit"
	"github.com/tristim/tristim/internal/runs"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
	"github.com/tristim/tristim/patterns"
)

// session is a job's open devices and its run, from opening them to giving them back.
type session struct {
	*plan
	db *store.Store
	// preflight is the last check before the run begins. The lease is held by then.
	preflight func(context.Context) error
	// cancel ends the context of the session's work.
	cancel context.CancelCauseFunc

	// bench holds the meter from the first step to the last, so that no other run can take it between two.
	bench   measure.Bench
	lease   *install.Lease // nil if the screen has no output
	journal *store.Journal
	// projector is nil unless the job has one to switch on.
	projector *projector.Projector
	// warm means that the display has had its warm-up.
	warm bool
	// tuned are the monitor's own settings that the run's results hold for, if those are known.
	tuned        []platform.Setting
	monitorHours int
	// retuned means that the run has changed those settings, so what its first step found no longer holds.
	retuned bool
	// emulated means that the meter says that it is no real one.
	emulated bool
	// unproved means that the meter may face a mirror of the leased display.
	unproved bool
	// openingNotes were given before there was a run to store them with.
	openingNotes []string
}

func (j Job) newSession(ctx context.Context, db *store.Store, kind string) (*session, error) {
	p, err := j.resolve(ctx, kind)
	if err != nil {
		return nil, err
	}
	return &session{plan: p, db: db, preflight: func(context.Context) error { return nil }}, nil
}

// perform does the work as a run in the store. Whatever happens, the display gets
// back what it had, unless the work has installed something.
func (s *session) perform(ctx context.Context, work func(context.Context) (runs.Summary, error)) (err error) {
	ctx, finish := s.cancellable(ctx)
	defer func() { err = finish(err) }()
	defer s.closeDevices()
	if err := s.open(ctx); err != nil {
		return errors.Join(err, s.release(ctx))
	}
	s.Began(s.journal.ID())
	if s.meter.TakesRealTime() {
		lock := inhibit.Acquire(ctx)
		defer lock.Release()
		if !lock.Suspend {
			s.Notes("no D-Bus service would inhibit suspend; make sure that this machine stays awake")
		}
	}
	var summary runs.Summary
	if err = s.storeOpeningNotes(ctx); err == nil {
		summary, err = work(ctx)
	}
	if err = errors.Join(err, s.release(ctx)); err == nil {
		summary.LampHours = s.lampHours()
		err = summary.Store(ctx, s.journal)
	}
	if err != nil {
		return runs.Stop(ctx, s.db, s.journal, err, s.now())
	}
	return s.journal.End(ctx, store.Done, "", s.now())
}

func (s *session) now() time.Time { return s.meter.Clock.Now() }

// open checks everything that the job needs before any patch is shown.
func (s *session) open(ctx context.Context) error {
	if s.Settings.Out != "" || !s.StoreOnly {
		if err := runs.CheckFolder(s.Settings.Out); err != nil {
			return err
		}
	}
	if err := s.openDevices(ctx); err != nil {
		return err
	}
	return s.openJournal(ctx)
}

// openDevices opens the screen last, as its window may cover the terminal on which the meter prompts.
func (s *session) openDevices(ctx context.Context) error {
	s.screen = s.screen.For(screens.Use{
		Store:     s.db.Path(),
		Borrow:    s.Borrow,
		AsFound:   s.Borrow || s.Settings.Calibration.Install || s.kind == runs.KindVerify,
		Interrupt: s.cancel,
	})
	if err := s.switchOn(ctx); err != nil {
		return err
	}
	if s.screen.HasOutput() {
		if err := s.acquireLease(ctx); err != nil {
			return err
		}
	}
	mirrors, err := s.lease.Mirrors(ctx)
	if err != nil {
		return err
	}
	steps := []func(context.Context) error{s.preflight, s.openMeter, s.openScreen}
	if len(mirrors) > 0 { // the preflight needs to know the display
		choose := func(ctx context.Context) error { return s.chooseAmongMirrors(ctx, mirrors) }
		steps = []func(context.Context) error{s.openMeter, s.openScreen, choose, s.preflight}
	}
	for _, step := range steps {
		if err := step(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (s *session) openMeter(ctx context.Context) (err error) {
	if s.bench.Meter, err = s.meter.Start(ctx, s.db, s.Ask); err != nil {
		return err
	}
	s.emulated = simulated.Marked(s.bench.Meter.Identity().Serial)
	return nil
}

func (s *session) openJournal(ctx context.Context) (err error) {
	if s.Resume != nil {
		s.Notes(fmt.Sprintf("resuming run %d, which has %d patches so far", s.Resume.ID, s.Resume.Patches))
		s.journal, err = s.db.Resume(ctx, s.Resume.ID)
		return err
	}
	encoded, err := s.Settings.Encode()
	if err != nil {
		return err
	}
	s.journal, err = s.db.Begin(ctx, s.kind, encoded, s.now())
	return err
}

// videoLUT returns the open screen's video LUT, or nil if it has none.
func (s *session) videoLUT() patterns.VideoLUT {
	lut, _ := s.bench.Screen.(patterns.VideoLUT)
	return lut
}

func (s *session) closeScreen() {
	if s.bench.Screen != nil {
		// A window that has gone leaves nothing behind.
		if err := s.bench.Screen.Close(); err != nil && s.screen.IsBare() {
			s.Notes(err.Error())
		}
		s.bench.Screen = nil
	}
}

func (s *session) closeDevices() {
	s.closeScreen()
	_ = s.bench.Close() // its readings are stored
}

// fitRun fits the run's own readings, and builds the named result files.
func (s *session) fitRun(ctx context.Context, names []string) (*fit.Result, []runs.File, error) {
	s.Progress(measure.Progress{Stage: "Fitting"})
	return runs.FitAndRender(ctx, s.db, s.journal.ID(), names)
}

// folder is where the results go besides the store, or "" for nowhere.
func (s *session) folder() string {
	if s.StoreOnly {
		return s.Settings.Out
	}
	return cmp.Or(s.Settings.Out, runs.DefaultFolder(s.journal.ID()))
}

func (s *session) save(ctx context.Context, files []runs.File) (paths []string, err error) {
	for _, file := range files {
		if file.Name == runs.ProfileFile {
			if err := install.RecordOrigin(ctx, s.db, file.Content, s.origin()); err != nil {
				return nil, err
			}
		}
	}
	return runs.Save(ctx, s.journal, s.folder(), files)
}

// origin says how the profile that has just been made was measured.
func (s *session) origin() install.Origin {
	origin := install.Origin{Run: s.journal.ID(), VideoRange: s.Settings.Layout.VideoRange, Controls: s.tuned}
	if !s.unproved && !s.screen.Volatile() {
		origin.Display = s.lease.ID()
	}
	return origin
}

// noteOnOpening is a note from before the run has begun. A verdict repeats it.
func (s *session) noteOnOpening(text string) {
	s.Notes(text)
	s.openingNotes = append(s.openingNotes, text)
}

func (s *session) storeOpeningNotes(ctx context.Context) (err error) {
	for _, text := range s.openingNotes {
		err = errors.Join(err, s.journal.Note(ctx, store.Note{Time: s.now(), Text: text}))
	}
	return err
}

// note tells the user something now, and stores it with the run.
func (s *session) note(ctx context.Context, text string) error {
	s.Notes(text)
	return s.journal.Note(ctx, store.Note{Time: s.now(), Text: text})
}
