package storedb

import (
	"context"
	"crypto/rand"
)

const identityQuery = `SELECT value ->> '$' FROM kept_values WHERE key = 'store/id'`

// Identity returns the random text that tells this store from all others. A store gets its identity when it is
// first asked, and every copy made from then on shares that identity.
func (d *DB) Identity(ctx context.Context) (string, error) {
	for {
		found, err := Query(ctx, d, ScanOne[string], identityQuery)
		if err != nil {
			return "", err
		}
		if len(found) > 0 {
			return found[0], nil
		}
		// Another process may get here first, so the identity is read again.
		err = d.Exec(ctx, `INSERT OR IGNORE INTO kept_values VALUES ('store/id', json_quote(?))`, rand.Text())
		if err != nil {
			return "", err
		}
	}
}
