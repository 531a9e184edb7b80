package storedb_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/tristim/tristim/internal/base/storedb"
	"github.com/tristim/tristim/internal/test/testenv"
)

func copyFile(t *testing.T, from, to string) {
	t.Helper()
	testenv.Must(t, os.WriteFile(to, []byte(testenv.ReadFile(t, from)), 0o600))
}

func TestARestoreAfterACrashKeepsBothStoresWhole(t *testing.T) {
	folder := t.TempDir()
	path := filepath.Join(folder, "store.db")
	backup := filepath.Join(folder, "backup.db")
	running := newStore(t, filepath.Join(t.TempDir(), "store.db"), 3)
	testenv.Must(t, running.Backup(t.Context(), backup))
	addRuns(t, running, 4)
	for _, suffix := range []string{"", "-wal", "-shm"} { // as a crash leaves them
		copyFile(t, running.Path()+suffix, path+suffix)
	}
	link := filepath.Join(folder, "link.db")
	testenv.Must(t, os.Symlink(path, link))
	before := testenv.ReadFile(t, backup)

	restored, err := storedb.Restore(t.Context(), backup, link)
	testenv.Must(t, err)
	wantRuns(t, path, 3)
	wantRuns(t, restored.Replaced, 7)
	db := newStore(t, path, 0)
	mode, err := storedb.Query(t.Context(), db, storedb.ScanOne[string], `PRAGMA journal_mode`)
	if err != nil || mode[0] != "wal" || testenv.ReadFile(t, backup) != before {
		t.Errorf("the journal mode is %v, or the backup has changed: %v", mode, err)
	}

	_, err = storedb.Restore(t.Context(), restored.Replaced, link)
	testenv.WantKind(t, err, storedb.ErrInUse)
	testenv.Must(t, db.Close())
	_, err = storedb.Restore(t.Context(), restored.Replaced, path)
	testenv.Must(t, err)
	wantRuns(t, path, 7)
}

func TestABadBackupIsRefusedAndABadStoreIsKept(t *testing.T) {
	folder := t.TempDir()
	path := filepath.Join(folder, "store.db")
	good := filepath.Join(folder, "good.db")
	db := newStore(t, path, 3)
	testenv.Must(t, db.Backup(t.Context(), good))
	testenv.Must(t, db.Close())
	before := testenv.ReadFile(t, path)
	for name, spoil := range map[string]func(string){
		"empty":     func(bad string) { testenv.Must(t, os.Truncate(bad, 0)) },
		"cut short": func(bad string) { testenv.Must(t, os.Truncate(bad, 20000)) },
		"text":      func(bad string) { testenv.Must(t, os.WriteFile(bad, []byte("notes"), 0o600)) },
		"table":     func(bad string) { damage(t, bad, "readings") },
		"index":     func(bad string) { damage(t, bad, "runs_of_job") },
	} {
		bad := filepath.Join(folder, name)
		copyFile(t, good, bad)
		spoil(bad)
		_, err := storedb.Restore(t.Context(), bad, path)
		testenv.WantKind(t, err, storedb.ErrDamaged)
	}
	_, err := storedb.Restore(t.Context(), path, path)
	testenv.WantError(t, err, "the store itself")
	if testenv.ReadFile(t, path) != before {
		t.Error("the store was changed")
	}

	testenv.Must(t, os.WriteFile(path, []byte("what is left"), 0o600))
	restored, err := storedb.Restore(t.Context(), good, path)
	testenv.Must(t, err)
	wantRuns(t, path, 3)
	if testenv.ReadFile(t, restored.Replaced) != "what is left" {
		t.Error("the damaged store is not kept as it was")
	}
}

func TestALostStoreIsRestoredWhereItsLinkLeads(t *testing.T) {
	folder := t.TempDir()
	link, backup := filepath.Join(folder, "link.db"), filepath.Join(folder, "backup.db")
	testenv.Must(t, os.Symlink("store.db", link))
	testenv.Must(t, newStore(t, filepath.Join(t.TempDir(), "lost.db"), 2).Backup(t.Context(), backup))
	_, err := storedb.Restore(t.Context(), backup, link)
	testenv.Must(t, err)
	wantRuns(t, filepath.Join(folder, "store.db"), 2)
}
