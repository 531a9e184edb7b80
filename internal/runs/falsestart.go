package runs

import (
	"context"
	"encoding/json"
	"time"

	"github.com/tristim/tristim/internal/state"
	"github.com/tristim/tristim/measure/store"
)

// FalseStart is a configured job that failed before its run began, as on a meter that is unplugged.
type FalseStart struct {
	Kind, Job, Device string
	// Setup is the settings that the run would have had.
	Setup json.RawMessage
	Cause error
	Time  time.Time
}

// Store records the false start as a failed run with no readings, so that the audit has it, and returns its ID.
func (f FalseStart) Store(ctx context.Context, db *store.Store) (id int64, err error) {
	err = state.New(db).Together(ctx, func(ctx context.Context) error {
		journal, err := db.Begin(ctx, f.Kind, f.Setup, f.Time)
		if err != nil {
			return err
		}
		id = journal.ID()
		if err := journal.End(ctx, store.Failed, f.Cause.Error(), f.Time); err != nil {
			return err
		}
		return state.New(db).Label(ctx, id, f.Job, f.Device)
	})
	return id, err
}

// isFalseStart reports whether a run ended as it began, and so has nothing to resume.
func isFalseStart(run store.Run) bool {
	return run.State == store.Failed && run.Job != "" && run.Finished.Equal(run.Started)
}
