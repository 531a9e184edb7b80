package storedb

import (
	"context"
	"database/sql"
	"embed"
	"fmt"
	"io/fs"
)

// The files in schema/N take a store from format version N-1 to N.
//
//go:embed schema
var schema embed.FS

// migrations[i] takes a store from format version i to i+1.
var migrations = readMigrations()

func readMigrations() (scripts []string) {
	for version := 1; ; version++ {
		names, _ := fs.Glob(schema, fmt.Sprintf("schema/%d/*.sql", version)) // the pattern is sound
		if names == nil {
			return scripts
		}
		var script []byte
		for _, name := range names {
			text, _ := schema.ReadFile(name) // it has just been listed
			script = append(script, text...)
		}
		scripts = append(scripts, string(script))
	}
}

// DeleteRun takes a run and its steps out of every table.
func DeleteRun(ctx context.Context, tx *sql.Tx, id int64) error {
	if _, err := tx.ExecContext(ctx, `DELETE FROM shot_readings WHERE shot IN (SELECT id FROM shots WHERE run = ?)`,
		id); err != nil {
		return err
	}
	for _, table := range []string{"patches", "readings", "notes", "files", "shots"} {
		if _, err := tx.ExecContext(ctx,
			//nolint:gosec // the names are above
			`DELETE FROM `+table+` WHERE run = ?1 OR run IN (SELECT id FROM runs WHERE parent = ?1)`, id); err != nil {
			return err
		}
	}
	_, err := tx.ExecContext(ctx, `DELETE FROM runs WHERE id = ?1 OR parent = ?1`, id)
	return err
}
