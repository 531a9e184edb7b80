// Package storedb is the SQLite file behind a store: its format, transactions, errors and backups. The
// packages store and state hold the queries.
package storedb

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/gofrs/flock"
	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

// applicationID is "TSTM", which marks the file as a store.
const applicationID = 0x5453544d

// ErrDamaged means that SQLite cannot make sense of a file.
var ErrDamaged = errors.New("is not a tristim store, or is damaged")

// DB is an open file. Several processes may have it open at once.
type DB struct {
	db   *sql.DB
	path string
	// opened is the file that was at the path, and inUse keeps Restore away from that file. Either may be nil.
	opened os.FileInfo
	inUse  *flock.Flock
}

// Path returns the file's absolute path.
func (d *DB) Path() string { return d.path }

// Close closes the file.
func (d *DB) Close() error {
	if d.inUse != nil {
		defer d.inUse.Close()
	}
	return d.db.Close()
}

const formatQuery = `SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema) FROM ` +
	`pragma_application_id, pragma_user_version`

// version returns the file's format version, which is 0 for an empty file.
func (d *DB) version(ctx context.Context) (int, error) {
	var id, version, tables int
	switch err := d.db.QueryRowContext(ctx, formatQuery).Scan(&id, &version, &tables); {
	case err != nil:
		return 0, d.explain(err)
	case id != applicationID && tables > 0:
		return 0, fmt.Errorf("%s is another program's database; choose another store", d.path)
	case version > len(migrations):
		return 0, fmt.Errorf("the store %s has format version %d and this tristim reads up to %d; upgrade tristim",
			d.path, version, len(migrations))
	}
	return version, nil
}

func (d *DB) upgrade(ctx context.Context) error {
	version, err := d.version(ctx)
	if err != nil || version == len(migrations) {
		return err
	}
	if _, err := d.db.ExecContext(ctx, `PRAGMA journal_mode = WAL`); err != nil {
		return d.explain(err)
	}
	return d.Transact(ctx, func(ctx context.Context, tx *sql.Tx) error {
		// Another process may have got here first.
		var id, tables int
		if err := tx.QueryRowContext(ctx, formatQuery).Scan(&id, &version, &tables); err != nil ||
			version >= len(migrations) {
			return err
		}
		stamp := fmt.Sprintf("PRAGMA application_id = %d; PRAGMA user_version = %d;", applicationID, len(migrations))
		_, err := tx.ExecContext(ctx, strings.Join(migrations[version:], "")+stamp)
		return err
	})
}

// Transact runs work in a transaction, and commits even if the context has ended: Ctrl-C must not lose
// the reading that has just been taken. Writes made with the context that the work is given are part
// of the transaction.
func (d *DB) Transact(ctx context.Context, work func(context.Context, *sql.Tx) error) error {
	if tx, open := ctx.Value(openTransaction{}).(*sql.Tx); open {
		return work(ctx, tx)
	}
	ctx = context.WithoutCancel(ctx)
	tx, err := d.db.BeginTx(ctx, nil)
	if err != nil {
		return d.explain(err)
	}
	if err := work(context.WithValue(ctx, openTransaction{}, tx), tx); err != nil {
		_ = tx.Rollback() // SQLite may have rolled back already
		return d.explain(err)
	}
	return d.explain(tx.Commit())
}

type openTransaction struct{}

// Exec runs one statement, in the context's transaction if it has one.
func (d *DB) Exec(ctx context.Context, statement string, args ...any) error {
	if tx, open := ctx.Value(openTransaction{}).(*sql.Tx); open {
		_, err := tx.ExecContext(ctx, statement, args...)
		return err
	}
	_, err := d.db.ExecContext(context.WithoutCancel(ctx), statement, args...)
	return d.explain(err)
}

// Query scans each row of the answer.
func Query[T any](
	ctx context.Context, d *DB, scan func(*sql.Rows, *T) error, statement string, args ...any,
) ([]T, error) {
	rows, err := d.db.QueryContext(ctx, statement, args...)
	if err != nil {
		return nil, d.explain(err)
	}
	defer rows.Close()
	found := []T{}
	for rows.Next() {
		var item T
		if err := scan(rows, &item); err != nil {
			return nil, d.explain(err)
		}
		found = append(found, item)
	}
	return found, d.explain(rows.Err())
}

// resultCode returns SQLite's primary result code for an error, or 0.
func resultCode(err error) int {
	if failure, ok := errors.AsType[*sqlite.Error](err); ok {
		return failure.Code() & 0xff
	}
	return 0
}

func (d *DB) explain(err error) error {
	if err == nil {
		return nil
	}
	switch resultCode(err) {
	case sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR:
		return fmt.Errorf("cannot write to the store %s, as its disk is full or failing (%w); "+
			"what it holds is safe, so free some space and try again", d.path, err)
	case sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CORRUPT:
		return d.damaged(err)
	case sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_PERM:
		return fmt.Errorf("cannot open the store %s for writing (%w); check its permissions, or choose another",
			d.path, err)
	}
	return fmt.Errorf("the store %s: %w", d.path, err)
}

func (d *DB) damaged(cause error) error {
	return fmt.Errorf("%s %w (%w); check the path, or put a good backup in the store's place with tristim restore FILE",
		d.path, ErrDamaged, cause)
}

// ScanOne scans a row that has one column.
func ScanOne[T string | []byte | int64](rows *sql.Rows, value *T) error { return rows.Scan(value) }
