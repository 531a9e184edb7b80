package runs

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/tristim/tristim/measure/store"
)

// StoppedError is why a run ended early. The run's readings are in the store.
type StoppedError struct {
	Run int64
	// Patches is how many patches had been read.
	Patches int
	Err     error
}

func (e *StoppedError) Error() string { return e.Err.Error() }

func (e *StoppedError) Unwrap() error { return e.Err }

// Stop ends a run as failed, or as interrupted if the context has ended, and returns a [*StoppedError].
func Stop(ctx context.Context, db *store.Store, journal *store.Journal, cause error, now time.Time) error {
	state := store.Failed
	message := cause.Error()
	if ctx.Err() != nil {
		state, message = store.Interrupted, ""
		cause = ctx.Err()
	}
	// On a full disk this fails too. The run then shows as interrupted, and can be resumed just as well.
	_ = journal.End(ctx, state, message, now)
	run, _ := db.Run(context.WithoutCancel(ctx), journal.ID())
	return &StoppedError{Run: journal.ID(), Patches: run.Patches, Err: cause}
}

// ErrNothingToResume means that every run of a kind is done.
var ErrNothingToResume = errors.New("the store has no unfinished run")

// LastUnfinished returns the latest run of a kind that is not done.
func LastUnfinished(ctx context.Context, db *store.Store, kind string) (*store.Record, error) {
	found, err := db.Find(ctx, store.Filter{Kind: kind})
	if err != nil {
		return nil, err
	}
	found = slices.DeleteFunc(found, func(r store.Run) bool { return r.State == store.Done || isFalseStart(r) })
	if len(found) == 0 {
		return nil, ErrNothingToResume
	}
	// A run that failed at its first patch must not hide the run that has the readings.
	i := slices.IndexFunc(found, func(r store.Run) bool { return r.Patches > 0 || r.State != store.Failed })
	return db.Record(ctx, found[max(i, 0)].ID)
}
