package storedb_test

import (
	"bytes"
	"context"
	"database/sql"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/tristim/tristim/internal/base/storedb"
	"github.com/tristim/tristim/internal/test/testenv"
)

// newStore opens a store, and adds runs to it.
func newStore(t *testing.T, path string, runs int) *storedb.DB {
	t.Helper()
	db, err := storedb.Open(t.Context(), path)
	testenv.Must(t, err)
	t.Cleanup(func() { _ = db.Close() })
	addRuns(t, db, runs)
	return db
}

func addRuns(t *testing.T, db *storedb.DB, runs int) {
	t.Helper()
	for range runs {
		testenv.Must(t, db.Exec(t.Context(),
			`INSERT INTO runs (kind, state, started, finished, setup) VALUES ('verify', 'done', abs(random()), `+
				`1, '{}')`))
	}
}

func wantRuns(t *testing.T, path string, want int) {
	t.Helper()
	contents, err := storedb.Inspect(t.Context(), path)
	if err != nil || contents.Runs() != want {
		t.Errorf("%s has %d runs, not %d: %v", path, contents.Runs(), want, err)
	}
}

func names(t *testing.T, pattern string) []string {
	t.Helper()
	found, err := filepath.Glob(pattern)
	testenv.Must(t, err)
	return found
}

// age makes every file in a folder a day and an hour older.
func age(t *testing.T, folder string) {
	t.Helper()
	for _, path := range names(t, filepath.Join(folder, "*")) {
		info, err := os.Stat(path)
		testenv.Must(t, err)
		testenv.Must(t, os.Chtimes(path, time.Time{}, info.ModTime().Add(-25*time.Hour)))
	}
}

// backUpAsBefore copies a store as releases did before stores had identities.
func backUpAsBefore(t *testing.T, db *storedb.DB, path string) {
	t.Helper()
	testenv.Must(t, db.Exec(t.Context(), `VACUUM INTO ?`, path))
}

func TestABackupReplacesOnlyWhatItSupersedes(t *testing.T) {
	deleteFirst := func(t *testing.T, db *storedb.DB) {
		testenv.Must(t, db.Transact(t.Context(), func(ctx context.Context, tx *sql.Tx) error {
			return storedb.DeleteRun(ctx, tx, 1)
		}))
	}
	// goneBack is a store restored from before its last run, whose backup has that run.
	goneBack := func(t *testing.T, path, backup string) *storedb.DB {
		db := newStore(t, path+"-first", 2)
		testenv.Must(t, db.Backup(t.Context(), path))
		addRuns(t, db, 1)
		testenv.Must(t, db.Backup(t.Context(), backup))
		return newStore(t, path, 0)
	}
	for name, c := range map[string]struct {
		prepare  func(t *testing.T, path, backup string) *storedb.DB
		replaced bool
	}{
		"its own, with a run deleted since": {func(t *testing.T, path, backup string) *storedb.DB {
			db := newStore(t, path, 3)
			testenv.Must(t, db.Backup(t.Context(), backup))
			deleteFirst(t, db)
			return db
		}, true},
		"its own with no identity, with a run deleted since": {func(t *testing.T, path, backup string) *storedb.DB {
			db := newStore(t, path, 3)
			backUpAsBefore(t, db, backup)
			deleteFirst(t, db)
			return db
		}, true},
		"another store's": {func(t *testing.T, path, backup string) *storedb.DB {
			testenv.Must(t, newStore(t, path+"-other", 0).Backup(t.Context(), backup))
			return newStore(t, path, 5)
		}, false},
		"another store's with no identity": {func(t *testing.T, path, backup string) *storedb.DB {
			backUpAsBefore(t, newStore(t, path+"-other", 1), backup)
			db := newStore(t, path, 5)
			deleteFirst(t, db)
			return db
		}, false},
		"its own with a lost run": {goneBack, false},
		"its own with a lost run whose ID is used again": {func(t *testing.T, path, backup string) *storedb.DB {
			db := goneBack(t, path, backup)
			addRuns(t, db, 4)
			return db
		}, false},
		"its own with a run that is unfinished here": {func(t *testing.T, path, backup string) *storedb.DB {
			db := newStore(t, path, 2)
			testenv.Must(t, db.Backup(t.Context(), backup))
			testenv.Must(t, db.Exec(t.Context(), `UPDATE runs SET state = 'running' WHERE id = 2`))
			return db
		}, false},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			folder := t.TempDir()
			backup := filepath.Join(folder, "backup.db")
			db := c.prepare(t, filepath.Join(folder, "store.db"), backup)
			before := testenv.ReadFile(t, backup)
			err := db.Backup(t.Context(), backup)
			if c.replaced {
				testenv.Must(t, err)
				wantRuns(t, backup, 2)
				return
			}
			testenv.WantKind(t, err, storedb.ErrWouldLose)
			if testenv.ReadFile(t, backup) != before {
				t.Error("the backup was changed")
			}
		})
	}
}

// damage overwrites the page that holds a table or an index.
func damage(t *testing.T, path, object string) {
	t.Helper()
	db, err := sql.Open("sqlite", path)
	testenv.Must(t, err)
	var page, size int64
	testenv.Must(t, db.QueryRow(`SELECT rootpage, page_size FROM sqlite_schema, pragma_page_size WHERE name = ?`,
		object).Scan(&page, &size))
	testenv.Must(t, db.Close())
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	testenv.Must(t, err)
	_, err = file.WriteAt(bytes.Repeat([]byte{0xff}, int(size)), (page-1)*size)
	testenv.Must(t, err)
	testenv.Must(t, file.Close())
}

func TestADamagedStoreLeavesItsBackupAlone(t *testing.T) {
	folder := t.TempDir()
	path := filepath.Join(folder, "store.db")
	backup := filepath.Join(folder, "backup.db")
	db := newStore(t, path, 3)
	testenv.Must(t, db.Backup(t.Context(), backup))
	addRuns(t, db, 1)
	testenv.Must(t, db.Close())
	damage(t, path, "readings")
	testenv.WantKind(t, newStore(t, path, 0).Backup(t.Context(), backup), storedb.ErrDamaged)
	wantRuns(t, backup, 3)
	if drafts := names(t, filepath.Join(folder, ".*")); drafts != nil {
		t.Errorf("%v are left", drafts)
	}
}

func TestGenerationsAreKeptAndOnlyTheStoresOwnAreDeleted(t *testing.T) {
	folder := t.TempDir()
	rotation := storedb.Rotation{Path: filepath.Join(folder, "b.db"), Generations: 3, Every: 24 * time.Hour}
	foreign := filepath.Join(folder, "b-19990101T000000Z.db")
	draft := filepath.Join(folder, ".backup-123")
	testenv.Must(t, newStore(t, filepath.Join(t.TempDir(), "other.db"), 9).Backup(t.Context(), foreign))
	testenv.Must(t, os.WriteFile(draft, []byte("left by a crash"), 0o600))
	db := newStore(t, filepath.Join(t.TempDir(), "store.db"), 0)
	for range 5 {
		addRuns(t, db, 1)
		age(t, folder)
		for _, want := range []string{rotation.Path, ""} {
			if written, err := db.Rotate(t.Context(), rotation); written != want || err != nil {
				t.Fatalf("wrote %q, not %q: %v", written, want, err)
			}
		}
	}
	wantBackups(t, folder, 3, 4, 5, 9)
	wantRuns(t, rotation.Path, 5)

	testenv.Must(t, os.Truncate(rotation.Path, 5000))
	_, err := db.Rotate(t.Context(), rotation)
	testenv.Must(t, err)
	wantRuns(t, rotation.Path, 5)
	if kept := names(t, filepath.Join(folder, "b-damaged-*.db")); len(kept) != 1 {
		t.Errorf("the damaged backup is kept as %v", kept)
	}
}

func TestANewStoreIsBackedUpBesideTheBackupsOfALostOne(t *testing.T) {
	folder := t.TempDir()
	rotation := storedb.Rotation{Path: filepath.Join(folder, "b.db"), Generations: 2, Every: 24 * time.Hour}
	lost := newStore(t, filepath.Join(t.TempDir(), "store.db"), 8)
	for range 2 {
		_, err := lost.Rotate(t.Context(), rotation)
		testenv.Must(t, err)
		age(t, folder)
	}
	db := newStore(t, filepath.Join(t.TempDir(), "store.db"), 0)
	for range 4 {
		age(t, folder)
		addRuns(t, db, 1)
		for _, due := range []bool{true, false} {
			written, err := db.Rotate(t.Context(), rotation)
			testenv.WantKind(t, err, storedb.ErrWouldLose)
			if due != (written != "") {
				t.Errorf("due is %v, and it wrote %q", due, written)
			}
		}
	}
	wantBackups(t, folder, 3, 4, 8, 8)
	wantRuns(t, rotation.Path, 8)
}

// wantBackups checks how many runs the files in a folder have, the fewest first.
func wantBackups(t *testing.T, folder string, want ...int) {
	t.Helper()
	var counts []int
	for _, path := range names(t, filepath.Join(folder, "*")) {
		contents, err := storedb.Inspect(t.Context(), path)
		testenv.Must(t, err)
		counts = append(counts, contents.Runs())
	}
	slices.Sort(counts)
	if !slices.Equal(counts, want) {
		t.Errorf("the backups have %v runs, not %v", counts, want)
	}
}

func TestAStoreThatIsMovedWhileOpenIsNoticed(t *testing.T) {
	path := filepath.Join(t.TempDir(), "store.db")
	db := newStore(t, path, 1)
	testenv.Must(t, db.CheckInPlace())
	testenv.Must(t, os.Rename(path, path+".aside"))
	testenv.WantError(t, db.CheckInPlace(), "was moved")
}

func TestABackupKeepsThePermissionsOfTheOneBefore(t *testing.T) {
	backup := filepath.Join(t.TempDir(), "backup.db")
	db := newStore(t, filepath.Join(t.TempDir(), "store.db"), 1)
	testenv.Must(t, db.Backup(t.Context(), backup))
	testenv.Must(t, os.Chmod(backup, 0o400))
	testenv.Must(t, db.Backup(t.Context(), backup))
	if info, err := os.Stat(backup); err != nil || info.Mode().Perm() != 0o400 {
		t.Errorf("got %v, %v", info, err)
	}
}
