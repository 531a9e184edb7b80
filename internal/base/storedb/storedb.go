// Package storedb is the SQLite file behind a store: its format, its transactions and its errors. The
// packages store and state hold the queries.
package storedb

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

// applicationID is "TSTM", which marks the file as a store.
const applicationID = 0x5453544d

// DB is an open file. Several processes may have it open at once.
type DB struct {
	db   *sql.DB
	path string
}

// Open opens a store, and creates it and its folder if need be. A file that is
// not a store, or is one from a later version, is refused untouched.
func Open(ctx context.Context, path string) (*DB, error) {
	path, err := filepath.Abs(path)
	if err == nil {
		err = os.MkdirAll(filepath.Dir(path), 0o750)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot make the store's folder (%w); choose another store", err)
	}
	// A small cache keeps an idle daemon small, and the system's own does the work.
	address := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"),
		RawQuery: "_pragma=busy_timeout(10000)&_pragma=synchronous(FULL)&_pragma=foreign_keys(1)" +
			"&_pragma=cache_size(-256)&_txlock=immediate"}
	db, err := sql.Open("sqlite", address.String())
	if err != nil {
		return nil, err
	}
	db.SetMaxOpenConns(1)
	d := &DB{db, path}
	if err := d.upgrade(ctx); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return d, nil
}

// Path returns the file's absolute path.
func (d *DB) Path() string { return d.path }

// Close closes the file.
func (d *DB) Close() error { return d.db.Close() }

const formatQuery = `SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema) FROM ` +
	`pragma_application_id, pragma_user_version`

func (d *DB) upgrade(ctx context.Context) error {
	var id, version, tables int
	switch err := d.db.QueryRowContext(ctx, formatQuery).Scan(&id, &version, &tables); {
	case err != nil:
		return d.explain(err)
	case id != applicationID && tables > 0:
		return fmt.Errorf("%s is another program's database; choose another store", d.path)
	case version > len(migrations):
		return fmt.Errorf("the store %s has format version %d and this tristim reads up to %d; upgrade tristim",
			d.path, version, len(migrations))
	case version == len(migrations):
		return nil
	}
	if _, err := d.db.ExecContext(ctx, `PRAGMA journal_mode = WAL`); err != nil {
		return d.explain(err)
	}
	return d.Transact(ctx, func(ctx context.Context, tx *sql.Tx) error {
		// Another process may have got here first.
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

func (d *DB) explain(err error) error {
	if err == nil {
		return nil
	}
	code := 0
	if failure, ok := errors.AsType[*sqlite.Error](err); ok {
		code = failure.Code() & 0xff
	}
	switch code {
	case sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR:
		return fmt.Errorf("cannot write to the store %s, as its disk is full or failing (%w); "+
			"what it holds is safe, so free some space and try again", d.path, err)
	case sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CORRUPT:
		return fmt.Errorf("%s is not a tristim store, or is damaged (%w); choose another store", d.path, err)
	case sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_PERM:
		return fmt.Errorf("cannot open the store %s for writing (%w); check its permissions, or choose another",
			d.path, err)
	}
	return fmt.Errorf("the store %s: %w", d.path, err)
}

// ScanOne scans a row that has one column.
func ScanOne[T string | []byte | int64](rows *sql.Rows, value *T) error { return rows.Scan(value) }
