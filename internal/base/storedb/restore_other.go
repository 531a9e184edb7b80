//go:build !unix

package storedb

// lockDatabase has nothing to do, as Windows refuses to rename a file that SQLite has open.
func lockDatabase(string) (unlock func(), alone bool) { return func() {}, true }

// adoptOwner has nothing to do, as a file inherits its folder's permissions.
func adoptOwner(_, _ string) {}
