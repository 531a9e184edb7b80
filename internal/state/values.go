package state

import (
	"context"
	"database/sql"
	"encoding/json"

	"github.com/tristim/tristim/internal/base/storedb"
	"github.com/tristim/tristim/measure/store"
)

// Values returns the stored values whose keys have a prefix, by the rest of the key. They hold
// whatever must survive a restart.
func (l State) Values(ctx context.Context, prefix string) (map[string]json.RawMessage, error) {
	values := map[string]json.RawMessage{}
	_, err := storedb.Query(ctx, l.sql(), func(rows *sql.Rows, key *string) error {
		var value []byte
		err := rows.Scan(key, &value)
		values[(*key)[len(prefix):]] = value
		return err
	}, `SELECT key, value FROM kept_values WHERE key >= ?1 AND key < ?1 || char(0x10ffff)`, prefix)
	return values, err
}

// Put sets values and imports runs, all together or not at all.
func (l State) Put(ctx context.Context, values map[string]json.RawMessage, runs ...*store.Archive) error {
	return l.sql().Transact(ctx, func(ctx context.Context, tx *sql.Tx) error {
		for key, value := range values {
			if _, err := tx.ExecContext(ctx, `INSERT OR REPLACE INTO kept_values VALUES (?, ?)`, key,
				string(value)); err != nil {
				return err
			}
		}
		return l.store.Import(ctx, runs...)
	})
}

// StoreID returns the random text that tells this store from all others. Its backups and clones share that text.
func (l State) StoreID(ctx context.Context) (string, error) { return l.sql().Identity(ctx) }
