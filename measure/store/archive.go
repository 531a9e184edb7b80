package store

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"

	"github.com/tristim/tristim/internal/base/storedb"
)

// Archive is a run with all that belongs to it, for another store to take in.
type Archive struct {
	Record
	Steps []Record          `json:"steps,omitempty"`
	Shots []Shot            `json:"shots,omitempty"`
	Files map[string][]byte `json:"files,omitempty"`
}

// Archive returns a whole run.
func (s *Store) Archive(ctx context.Context, id int64) (*Archive, error) {
	record, err := s.Record(ctx, id)
	if err != nil {
		return nil, err
	}
	a := &Archive{Record: *record, Files: map[string][]byte{}}
	steps, err := s.Find(ctx, Filter{Parent: id})
	if err != nil {
		return nil, err
	}
	for _, step := range steps {
		if record, err = s.Record(ctx, step.ID); err != nil {
			return nil, err
		}
		a.Steps = append(a.Steps, *record)
	}
	if a.Shots, err = s.Shots(ctx, id); err != nil {
		return nil, err
	}
	names, err := s.Files(ctx, id)
	for _, name := range names {
		if a.Files[name], err = s.File(ctx, id, name); err != nil {
			return nil, err
		}
	}
	return a, err
}

// Import takes in other stations' runs, all together or not at all. Each must name
// its Station. A run that is here already is replaced only by a later state of itself, and
// never once it is done.
func (s *Store) Import(ctx context.Context, archives ...*Archive) error {
	return s.sql().Transact(ctx, func(ctx context.Context, tx *sql.Tx) error {
		for _, a := range archives {
			if err := s.takeIn(ctx, tx, a); err != nil {
				return err
			}
		}
		return nil
	})
}

func (s *Store) takeIn(ctx context.Context, tx *sql.Tx, a *Archive) error {
	if a.Station == "" {
		return fmt.Errorf("run %d names no station, so it cannot be told from this store's own; set its Station", a.ID)
	}
	earlier, known, err := findEarlierState(ctx, tx, a)
	if err != nil || known {
		return err
	}
	if earlier != 0 {
		if err := storedb.DeleteRun(ctx, tx, earlier); err != nil {
			return err
		}
	}
	record := a.Record
	if len(a.Shots) > 0 { // they bring their own readings, which is all but that of the light
		record.Readings = slices.DeleteFunc(slices.Clone(a.Readings), func(r Reading) bool {
			return r.Role != RoleWhite
		})
	}
	j, err := s.insertRecord(ctx, tx, &record, 0)
	for i := 0; err == nil && i < len(a.Shots); i++ {
		err = j.AddShot(ctx, &a.Shots[i])
	}
	for i := 0; err == nil && i < len(a.Steps); i++ {
		a.Steps[i].Station = ""
		a.Steps[i].Job = ""
		a.Steps[i].Device = ""
		_, err = s.insertRecord(ctx, tx, &a.Steps[i], j.id)
	}
	for name, content := range a.Files {
		if err == nil {
			err = j.Keep(ctx, name, content)
		}
	}
	return err
}

// findEarlierState returns the ID of the unfinished run that an archive continues, or 0, and whether the store has
// that state of the run or a later one already. A run that is done is never resumed, so another ending of the same
// run comes from a clone of the station, and both are kept.
func findEarlierState(ctx context.Context, tx *sql.Tx, a *Archive) (earlier int64, known bool, err error) {
	// A station whose store is new counts from 1 again, so the start is part of a run's identity.
	err = tx.QueryRowContext(ctx, `SELECT coalesce(max(id) FILTER (WHERE state != 'done' AND finished < ?4), 0),
		count(*) FILTER (WHERE finished = ?4 OR finished > ?4 AND ?5 != 'done') > 0
		FROM runs WHERE station != '' AND station = ?1 AND origin = ?2 AND started = ?3`,
		a.Station, a.ID, a.Started.UnixNano(), a.Finished.UnixNano(), a.State).Scan(&earlier, &known)
	return earlier, known, err
}

func (s *Store) insertRecord(ctx context.Context, tx *sql.Tx, r *Record, parent int64) (*Journal, error) {
	j := &Journal{store: s}
	err := tx.QueryRowContext(ctx,
		`INSERT INTO runs (id, parent, origin, station, kind, state, message, started, finished, sent,
		setup, conditions, job, device, summary)
		VALUES (iif(?1 = 0, NULL, `+nextStepID+
			`), nullif(?1, 0), ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?8, ?9, ?10, ?11, ?12, ?13) RETURNING id`,
		parent, r.ID, r.Station, r.Kind, r.State, r.Message, r.Started.UnixNano(), r.Finished.UnixNano(),
		string(r.Setup), string(r.Conditions), r.Job, r.Device, string(r.Summary)).Scan(&j.id)
	if err != nil {
		return nil, err
	}
	readings := make([]*Reading, len(r.Readings))
	for i := range readings {
		readings[i] = &r.Readings[i]
	}
	err = errors.Join(j.Plan(ctx, r.Planned), j.Add(ctx, readings...))
	for i := 0; err == nil && i < len(r.Notes); i++ {
		err = j.Note(ctx, r.Notes[i])
	}
	return j, cmp.Or(err, s.sql().Exec(ctx, `UPDATE runs SET patches = `+countPatches+` WHERE id = ?`, j.id))
}
