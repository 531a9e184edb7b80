package job

import (
	"context"
	"testing"
	"time"

	"github.com/tristim/tristim/internal/runs"
	"github.com/tristim/tristim/internal/state"
	"github.com/tristim/tristim/internal/test/fixture"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure/store"
)

const unplugged = `
	[display.d]
	screen = "web:127.0.0.1:0"
	meter = "klein:/no/such/port"
	white = "D65"
	[booth.b]
	camera = "v4l2:/no/such/node"
	chart = "colorchecker24"
	[job]
	measure = {kind = "measure", display = "d"}
	calibrate = {kind = "calibrate", display = "d"}
	verify = {kind = "verify", display = "d"}
	capture = {kind = "capture", booth = "b"}`

func TestAJobThatCannotBeginLeavesAFailedRunForTheAuditAndTheHub(t *testing.T) {
	c, err := load(t, unplugged)
	testenv.Must(t, err)
	for name, configured := range c.Jobs {
		ctx, db := t.Context(), fixture.Store(t)
		var told int64
		_, cause := Run(ctx, db, c, name, Options{Observer: runs.Observer{Began: func(run int64) { told = run }}})
		testenv.WantError(t, cause, "/no/such/")
		run, err := runs.Load(ctx, db, told)
		testenv.Must(t, err)
		if run.State != store.Failed || run.Message != cause.Error() || run.Kind != name || run.Job != name ||
			run.Device != configured.Device() {
			t.Errorf("%s left %+v", name, run.Run)
		}
		if unsent, err := state.New(db).Unsent(ctx); unsent != told || err != nil {
			t.Errorf("%s: the next run for the hub is %d: %v", name, unsent, err)
		}
		_, err = runs.LastUnfinished(ctx, db, name)
		testenv.WantKind(t, err, runs.ErrNothingToResume)
	}
}

func TestAFalseStartDoesNotHideTheRunToResume(t *testing.T) {
	c, err := load(t, unplugged)
	testenv.Must(t, err)
	ctx, db := t.Context(), fixture.Store(t)
	// A calibration that fails in its first steps has no patches of its own.
	journal, err := db.Begin(ctx, runs.KindCalibrate, []byte("{}"), time.Unix(1, 0))
	testenv.Must(t, err)
	testenv.Must(t, journal.End(ctx, store.Failed, "the meter is gone", time.Unix(2, 0)))
	_, err = Run(ctx, db, c, "calibrate", Options{})
	testenv.WantError(t, err, "/no/such/port")
	cancelled, cancel := context.WithCancel(ctx)
	cancel()
	_, _ = Run(cancelled, db, c, "calibrate", Options{})

	if all, err := db.Runs(ctx); len(all) != 2 || err != nil {
		t.Errorf("want the failure and not the cancellation, and got %+v, %v", all, err)
	}
	if record, err := runs.LastUnfinished(ctx, db, runs.KindCalibrate); err != nil || record.ID != journal.ID() {
		t.Errorf("it would resume %+v: %v", record, err)
	}
}
