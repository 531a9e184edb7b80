package state

import "context"

// Forget deletes the stored value of a key, if there is one.
func (l State) Forget(ctx context.Context, key string) error {
	return l.sql().Exec(ctx, `DELETE FROM kept_values WHERE key = ?`, key)
}
