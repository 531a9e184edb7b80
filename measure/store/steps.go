package store

import (
	"context"
	"encoding/json"
	"time"

	"github.com/tristim/tristim/internal/base/storedb"
)

// Step opens the part of a run that has this name, and begins it if need be. A
// step has readings of its own, and is not listed among the runs. Its ID is
// negative, so that theirs have no gaps.
func (j *Journal) Step(ctx context.Context, name string, now time.Time) (*Journal, error) {
	err := j.store.sql().Exec(ctx, `INSERT INTO runs (id, kind, state, started, setup, parent)
		SELECT `+nextStepID+`, ?1, ?2, ?3, setup, id FROM runs
		WHERE id = ?4 AND NOT EXISTS (SELECT 1 FROM runs WHERE parent = ?4 AND kind = ?1)`, name, Interrupted,
		now.UnixNano(), j.id)
	if err != nil {
		return nil, err
	}
	ids, err := storedb.Query(ctx, j.store.sql(), storedb.ScanOne[int64],
		`SELECT id FROM runs WHERE parent = ? AND kind = ?`, j.id, name)
	if err != nil {
		return nil, err
	}
	return j.store.Resume(ctx, ids[0])
}

const nextStepID = `min(0, (SELECT min(id) FROM runs)) - 1`

// SetSummary records what the run came to.
func (j *Journal) SetSummary(ctx context.Context, summary json.RawMessage) error {
	return j.store.sql().Exec(ctx, `UPDATE runs SET summary = ? WHERE id = ?`, string(summary), j.id)
}
