package state

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"github.com/tristim/tristim/internal/base/storedb"
)

// Label says which configured job began a run, and on which display or booth.
func (l State) Label(ctx context.Context, run int64, job, device string) error {
	return l.sql().Exec(ctx, `UPDATE runs SET job = ?, device = ? WHERE id = ?`, job, device, run)
}

// Unsent returns the oldest run that has finished since it was last marked as sent, or 0.
func (l State) Unsent(ctx context.Context) (int64, error) {
	ids, err := storedb.Query(ctx, l.sql(), storedb.ScanOne[int64],
		`SELECT id FROM runs INDEXED BY runs_unsent WHERE `+unsent+` ORDER BY id LIMIT 1`)
	return append(ids, 0)[0], err
}

const unsent = `sent != finished AND parent IS NULL AND state IN ('done', 'failed')`

// MarkSent records that a run has been sent, as it was when it finished at that time.
func (l State) MarkSent(ctx context.Context, id int64, finished time.Time) error {
	return l.sql().Exec(ctx, `UPDATE runs SET sent = ? WHERE id = ?`, finished.UnixNano(), id)
}

// MarkAllUnsent marks every finished run to be sent again.
func (l State) MarkAllUnsent(ctx context.Context) error {
	return l.sql().Exec(ctx, `UPDATE runs SET sent = 0`)
}

// Prune deletes the runs that finished before a time, and returns how many. It
// spares each display's installed calibration and the one before, the latest
// done run of each kind on each device, and if asked, runs not yet sent.
func (l State) Prune(ctx context.Context, before time.Time, spareUnsent bool) (int, error) {
	const needed = `SELECT id FROM (SELECT id, row_number() OVER (PARTITION BY display ORDER BY id DESC) AS age FROM ` +
		`installations WHERE NOT reverted) WHERE age <= 2`
	if err := l.sql().Exec(ctx, `DELETE FROM installations WHERE time < ? AND id NOT IN (`+needed+`)`,
		before.UnixNano()); err != nil {
		return 0, err
	}
	ids, err := storedb.Query(ctx, l.sql(), storedb.ScanOne[int64],
		`SELECT id FROM runs WHERE parent IS NULL AND finished BETWEEN 1 AND ?
		AND id NOT IN (SELECT run FROM installations)
		AND id NOT IN (SELECT max(id) FROM runs WHERE state = 'done' GROUP BY station, device, kind)
		AND NOT (? AND `+unsent+`)`, before.UnixNano(), spareUnsent)
	// One at a time, so that a job that is measuring never waits long.
	for i, id := range ids {
		if err := errors.Join(ctx.Err(), l.sql().Transact(ctx,
			func(ctx context.Context, tx *sql.Tx) error { return storedb.DeleteRun(ctx, tx, id) })); err != nil {
			return i, err
		}
	}
	return len(ids), err
}
