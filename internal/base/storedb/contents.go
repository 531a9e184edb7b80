package storedb

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"
	"time"
)

// Contents is enough of a store to compare it with another.
type Contents struct {
	// Identity is "" if the store has none yet.
	Identity string
	// OfHub is whether the store has runs that stations sent.
	OfHub bool
	runs  map[int64]runStamp
	// lastID is the highest ID that a run ever had, even if that run has been deleted.
	lastID int64
}

// runStamp tells a run from another that was given the same ID in another copy of the store.
type runStamp struct {
	started int64
	done    bool
}

// Runs returns how many runs there are.
func (c Contents) Runs() int { return len(c.runs) }

// Latest returns when the newest run began.
func (c Contents) Latest() time.Time {
	var latest int64
	for _, run := range c.runs {
		latest = max(latest, run.started)
	}
	return time.Unix(0, latest)
}

// Inspect reads the contents of a store's file, and changes nothing. The process must not have that store open.
func Inspect(ctx context.Context, path string) (Contents, error) {
	d, err := openReadOnly(path)
	if err != nil {
		return Contents{}, err
	}
	defer d.Close()
	return d.contents(ctx)
}

func (d *DB) contents(ctx context.Context) (Contents, error) {
	version, err := d.version(ctx)
	if err != nil {
		return Contents{}, err
	}
	if version == 0 {
		return Contents{}, d.damaged(errors.New("it is empty"))
	}
	identity := `coalesce((` + identityQuery + `), '')`
	ofHub := `EXISTS (SELECT 1 FROM runs WHERE station != '')`
	if version == 1 {
		identity, ofHub = `''`, `0`
	}
	c := Contents{runs: map[int64]runStamp{}}
	// Steps have negative IDs.
	_, err = Query(ctx, d, func(rows *sql.Rows, id *int64) error {
		var run runStamp
		err := rows.Scan(id, &run.started, &run.done)
		c.runs[*id] = run
		return err
	}, `SELECT id, started, state = 'done' FROM runs WHERE id > 0`)
	if err != nil {
		return Contents{}, err
	}
	err = d.db.QueryRowContext(ctx, `SELECT `+identity+`, `+ofHub+
		`, coalesce((SELECT seq FROM sqlite_sequence WHERE name = 'runs'), 0)`).Scan(&c.Identity, &c.OfHub, &c.lastID)
	return c, d.explain(err)
}

// check reads every page of the file, and returns the contents if they are sound.
func (d *DB) check(ctx context.Context) (Contents, error) {
	c, err := d.contents(ctx)
	if err != nil {
		return Contents{}, err
	}
	verdict, err := Query(ctx, d, ScanOne[string], `PRAGMA integrity_check(1)`)
	if err != nil {
		return Contents{}, err
	}
	if text := strings.Join(verdict, " "); text != "ok" {
		return Contents{}, d.damaged(errors.New(strings.Join(strings.Fields(text), " ")))
	}
	return c, nil
}

// ErrWouldLose means that a backup holds something that the store does not.
var ErrWouldLose = errors.New("so it is not replaced")

// compare counts the runs of an older copy that are here too, and those that are lacking. A run that was
// deleted on purpose, which leaves its ID unused, is neither.
func (c Contents) compare(older Contents) (shared, lacking int) {
	for id, then := range older.runs {
		now, present := c.runs[id]
		switch {
		case present && now.started == then.started && (now.done || !then.done):
			shared++
		case present || id > c.lastID:
			lacking++
		}
	}
	return shared, lacking
}

// supersedes returns nil if nothing is lost when a copy of this store replaces the older backup at a path.
func (c Contents) supersedes(older Contents, path string) error {
	shared, lacking := c.compare(older)
	related := older.Identity == c.Identity
	if older.Identity == "" { // it is from before stores had identities, and is known by its runs
		related = shared > 0 || older.Runs() == 0
	}
	const remedy = "if the store was lost, run tristim restore with that file, and otherwise move the file away"
	switch {
	case !related:
		return fmt.Errorf("%s is a copy of another store (runs: %d), %w; %s", path, older.Runs(), ErrWouldLose, remedy)
	case lacking > 0:
		return fmt.Errorf("%s has runs that the store lacks (%d of %d), %w; %s", path, lacking, older.Runs(),
			ErrWouldLose, remedy)
	}
	return nil
}
