package store

import (
	"cmp"
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/tristim/tristim/internal/base/storedb"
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
	// Job and Device are the configuration's names, if it began the run.
	Job    string `json:"job,omitempty"`
	Device string `json:"device,omitempty"`
	// Station and Origin are where a hub's run was made, and its ID there.
	Station string `json:"station,omitempty"`
	Origin  int64  `json:"origin,omitempty"`
	// Message says why a run failed.
	Message  string    `json:"message,omitempty"`
	Started  time.Time `json:"started"`
	Finished time.Time `json:"finished,omitzero"`
	// Patches is how many patches have a reading that was not rejected.
	Patches int `json:"patches"`
	// Setup is the run's settings, as JSON in the form of whoever began the run.
	Setup json.RawMessage `json:"setup"`
	// Conditions is what the run has found out about its bench, if anything yet.
	Conditions json.RawMessage `json:"conditions,omitempty"`
	// Summary is the run's result, as JSON in the form of whoever began the run.
	Summary json.RawMessage `json:"summary,omitempty"`
}

// ErrNoRun means that the store has no such run.
var ErrNoRun = errors.New("no such run")

// Filter picks runs. The zero value picks all but the steps of others. A job or
// a device is this machine's, unless a station is given.
type Filter struct {
	Kind, Job, Device, Station string
	State                      State
	// Parent picks the steps of that run, and Origin a station's run.
	Parent, Origin int64
	// Before picks only runs with a lower ID, and Limit only so many.
	Before int64
	Limit  int
}

// Runs returns every run, the newest first.
func (s *Store) Runs(ctx context.Context) ([]Run, error) { return s.Find(ctx, Filter{}) }

// Find returns the runs that a filter picks, the newest first.
func (s *Store) Find(ctx context.Context, f Filter) ([]Run, error) {
	// The plus keeps SQLite off the parents' index, where another is narrower.
	where := "parent IS nullif(?1, 0) AND id < ?2"
	if f.Job+f.Device+f.Station != "" {
		where = "+" + where + " AND station = ?3"
	}
	for _, part := range []struct {
		wanted    bool
		condition string
	}{
		{f.Station != "", "station != ''"}, {f.Kind != "", "kind = ?4"}, {f.Job != "", "job = ?5"},
		{f.Device != "", "device = ?6"}, {f.State != "", "state = ?7"}, {f.Origin != 0, "origin = ?8"},
	} {
		if part.wanted {
			where += " AND " + part.condition
		}
	}
	return s.runs(ctx, where+" ORDER BY id DESC LIMIT ?9", f.Parent, cmp.Or(f.Before, math.MaxInt64), f.Station,
		f.Kind, f.Job, f.Device, f.State, f.Origin, cmp.Or(f.Limit, -1))
}

// Run returns one run.
func (s *Store) Run(ctx context.Context, id int64) (Run, error) {
	runs, err := s.runs(ctx, "id = ?1", id)
	if err != nil {
		return Run{}, err
	}
	if len(runs) == 0 {
		return Run{}, fmt.Errorf("%w: %d is not in %s", ErrNoRun, id, s.Path())
	}
	return runs[0], nil
}

// countPatches is slow in a list, so a run that has ended stores its count.
const countPatches = `(SELECT count(DISTINCT patch) FROM readings WHERE run = runs.id AND role = 'patch' AND ` +
	`rejected = '')`

func (s *Store) runs(ctx context.Context, where string, args ...any) ([]Run, error) {
	return storedb.Query(ctx, s.sql(), func(rows *sql.Rows, r *Run) error {
		var started, finished int64
		var setup, conditions, summary string
		if err := rows.Scan(&r.ID, &r.Kind, &r.State, &r.Message, &started, &finished, &setup, &conditions, &r.Job,
			&r.Device, &r.Station, &r.Origin, &summary, &r.Patches); err != nil {
			return err
		}
		r.Started = time.Unix(0, started)
		r.Setup = json.RawMessage(setup)
		r.Conditions = json.RawMessage(conditions)
		if summary != "" {
			r.Summary = json.RawMessage(summary)
		}
		if finished != 0 {
			r.Finished = time.Unix(0, finished)
		}
		if r.State == Running && s.abandoned(r.ID) {
			r.State = Interrupted
		}
		return nil
	}, `SELECT id, kind, state, message, started, finished, setup, conditions, job, device, station, origin, summary,
			iif(finished = 0, `+countPatches+`, patches)
		FROM runs WHERE `+where, args...)
}
