package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/gofrs/flock"

	"github.com/tristim/tristim/calib/colour"
)

// Journal is a run that is being written. It holds a file lock, which the
// system frees when a process dies: that tells a crashed run from a live one.
type Journal struct {
	store *Store
	id    int64
	lock  *flock.Flock
}

func (s *Store) lockFor(id int64) *flock.Flock {
	return flock.New(fmt.Sprintf("%s-run%d.lock", s.Path(), id))
}

func (s *Store) abandoned(id int64) bool {
	lock := s.lockFor(id)
	if _, err := os.Stat(lock.Path()); err != nil {
		return true
	}
	defer lock.Close()
	free, _ := lock.TryRLock()
	return free
}

// Begin starts a run.
func (s *Store) Begin(ctx context.Context, kind string, setup json.RawMessage, now time.Time) (*Journal, error) {
	j := &Journal{store: s}
	err := s.sql().Transact(ctx, func(ctx context.Context, tx *sql.Tx) error {
		row := tx.QueryRowContext(ctx,
			`INSERT INTO runs (kind, state, started, setup) VALUES (?, ?, ?, ?) RETURNING id`, kind, Running,
			now.UnixNano(), string(setup))
		if err := row.Scan(&j.id); err != nil {
			return err
		}
		j.lock = s.lockFor(j.id)
		return j.lock.Lock()
	})
	if err != nil {
		return nil, errors.Join(err, j.release())
	}
	return j, nil
}

// Resume reopens a run that no process is writing.
func (s *Store) Resume(ctx context.Context, id int64) (*Journal, error) {
	if _, err := s.Run(ctx, id); err != nil {
		return nil, err
	}
	j := &Journal{s, id, s.lockFor(id)}
	// Whoever lists the runs holds the lock for an instant.
	patience, cancel := context.WithTimeout(ctx, 200*time.Millisecond)
	defer cancel()
	if locked, _ := j.lock.TryLockContext(patience, 10*time.Millisecond); !locked {
		return nil, fmt.Errorf("run %d is still going in another process; stop that first", id)
	}
	if err := s.sql().Exec(ctx, `UPDATE runs SET state = ?, message = '', finished = 0 WHERE id = ?`, Running,
		id); err != nil {
		return nil, errors.Join(err, j.release())
	}
	return j, nil
}

// ID returns the run's number.
func (j *Journal) ID() int64 { return j.id }

// Record returns all that the run holds so far.
func (j *Journal) Record(ctx context.Context) (*Record, error) { return j.store.Record(ctx, j.id) }

// End records how the run ended, and releases its lock.
func (j *Journal) End(ctx context.Context, state State, message string, now time.Time) error {
	err := j.store.sql().Exec(ctx, `UPDATE runs SET state = ?, message = ?, finished = ?, patches = `+countPatches+
		` WHERE id = ?`, state, message, now.UnixNano(), j.id)
	return errors.Join(err, j.release())
}

func (j *Journal) release() error {
	if j.lock == nil {
		return nil
	}
	defer os.Remove(j.lock.Path())
	return j.lock.Close()
}

// SetConditions replaces the run's conditions.
func (j *Journal) SetConditions(ctx context.Context, conditions json.RawMessage) error {
	return j.store.sql().Exec(ctx, `UPDATE runs SET conditions = ? WHERE id = ?`, string(conditions), j.id)
}

// Plan adds patches to be measured. They are numbered from 0 through the run.
func (j *Journal) Plan(ctx context.Context, patches []colour.RGB) error {
	return j.store.sql().Transact(ctx, func(ctx context.Context, tx *sql.Tx) error {
		var first int
		if err := tx.QueryRowContext(ctx, `SELECT count(*) FROM patches WHERE run = ?`, j.id).Scan(&first); err != nil {
			return err
		}
		for i, p := range patches {
			if _, err := tx.ExecContext(ctx, `INSERT INTO patches VALUES (?, ?, ?, ?, ?)`, j.id, first+i, p[0], p[1],
				p[2]); err != nil {
				return err
			}
		}
		return nil
	})
}

// Add commits the readings together, and sets their IDs.
func (j *Journal) Add(ctx context.Context, readings ...*Reading) error {
	return j.store.sql().Transact(ctx, func(ctx context.Context, tx *sql.Tx) error {
		for _, r := range readings {
			spectrum, err := json.Marshal(r.Spectrum)
			if err != nil {
				return err
			}
			uncorrected, err := json.Marshal(r.Uncorrected)
			if err != nil {
				return err
			}
			row := tx.QueryRowContext(ctx, `INSERT INTO readings (run, `+readingColumns+
				`) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?) RETURNING id`,
				j.id, r.Time.UnixNano(), r.Role, r.Patch, r.Name, r.RGB[0], r.RGB[1], r.RGB[2], r.Codes[0],
				r.Codes[1], r.Codes[2], r.Bits,
				r.XYZ[0], r.XYZ[1], r.XYZ[2], string(uncorrected), string(spectrum), r.Averaged, r.Doubt, r.Rejected)
			if err := row.Scan(&r.ID); err != nil {
				return err
			}
		}
		return nil
	})
}

// Reject marks a reading as not to be used. It stays in the store.
func (j *Journal) Reject(ctx context.Context, reading int64, reason string) error {
	return j.store.sql().Exec(ctx, `UPDATE readings SET rejected = ? WHERE run = ? AND id = ?`, reason, j.id, reading)
}

// Note records something that happened.
func (j *Journal) Note(ctx context.Context, note Note) error {
	return j.store.sql().Exec(ctx, `INSERT INTO notes (run, time, text) VALUES (?, ?, ?)`, j.id, note.Time.UnixNano(),
		note.Text)
}
