package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"time"
)

// State is how far a run has got.
type State string

// The states of a run. One that is not done can be resumed.
const (
	Running     State = "running"
	Done        State = "done"
	Interrupted State = "interrupted" // by the user, a crash or a power cut
	Failed      State = "failed"
)

// Run is one measuring job, or one imported file.
type Run struct {
	ID    int64  `json:"id"`
	Kind  string `json:"kind"`
	State State  `json:"state"`
	// Message says why a run failed.
	Message  string    `json:"message,omitempty"`
	Started  time.Time `json:"started"`
	Finished time.Time `json:"finished,omitzero"`
	// Patches is how many patches have a reading that was not rejected.
	Patches int `json:"patches"`
	// Setup is what was asked for, in the words of whoever began the run.
	Setup json.RawMessage `json:"setup"`
	// Conditions is what the run has found out about its bench, if anything yet.
	Conditions json.RawMessage `json:"conditions,omitempty"`
}

// ErrNoRun means that the store has no such run.
var ErrNoRun = errors.New("no such run")

// Runs returns every run, the newest first.
func (s *Store) Runs(ctx context.Context) ([]Run, error) { return s.runs(ctx, 0) }

// Run returns one run.
func (s *Store) Run(ctx context.Context, id int64) (Run, error) {
	runs, err := s.runs(ctx, id)
	if err != nil {
		return Run{}, err
	}
	if id == 0 || len(runs) == 0 {
		return Run{}, fmt.Errorf("%w: %d is not in %s", ErrNoRun, id, s.path)
	}
	return runs[0], nil
}

func (s *Store) runs(ctx context.Context, only int64) ([]Run, error) {
	return query(ctx, s, func(rows *sql.Rows, r *Run) error {
		var started, finished int64
		var setup, conditions string
		if err := rows.Scan(&r.ID, &r.Kind, &r.State, &r.Message, &started, &finished, &setup, &conditions, &r.Patches); err != nil {
			return err
		}
		r.Started, r.Setup, r.Conditions = time.Unix(0, started), json.RawMessage(setup), json.RawMessage(conditions)
		if finished != 0 {
			r.Finished = time.Unix(0, finished)
		}
		if r.State == Running && s.abandoned(r.ID) {
			r.State = Interrupted
		}
		return nil
	}, `SELECT id, kind, state, message, started, finished, setup, conditions,
			(SELECT count(DISTINCT patch) FROM readings WHERE run = runs.id AND role = ?2 AND rejected = '')
		FROM runs WHERE ?1 IN (0, id) ORDER BY id DESC`, only, RolePatch)
}
