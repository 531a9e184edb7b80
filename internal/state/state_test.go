package state_test

import (
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/state"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure/store"
)

// filled has six finished runs on one display, a day apart, each with a step, a shot and a file.
func filled(t *testing.T) *store.Store {
	ctx := t.Context()
	db, err := store.Open(ctx, filepath.Join(t.TempDir(), "s.db"))
	testenv.Must(t, err)
	t.Cleanup(func() { _ = db.Close() })
	for day := range int64(6) {
		at := time.Unix(86400*(day+1), 0)
		journal, err := db.Begin(ctx, "calibrate", []byte("{}"), at)
		testenv.Must(t, err)
		step, err := journal.Step(ctx, "before", at)
		testenv.Must(t, err)
		testenv.Must(t, step.Add(ctx, &store.Reading{Time: at, Role: store.RolePatch, XYZ: colour.XYZ{1, 2, 3}}))
		testenv.Must(t, step.End(ctx, store.Done, "", at))
		testenv.Must(t, journal.AddShot(ctx, &store.Shot{
			Time:    at,
			Role:    store.RolePatch,
			SHA256:  "ab",
			Patches: []store.ShotPatch{{Name: "A1"}},
		}))
		testenv.Must(t, journal.Keep(ctx, "profile.icc", []byte("profile")))
		testenv.Must(t, state.New(db).Label(ctx, journal.ID(), "job", "bench"))
		testenv.Must(t, journal.End(ctx, store.Done, "", at))
	}
	return db
}

func ids(t *testing.T, db *store.Store) (ids []int64) {
	runs, err := db.Runs(t.Context())
	testenv.Must(t, err)
	for _, run := range runs {
		ids = append(ids, run.ID)
	}
	return ids
}

func TestPruningSparesWhatIsInstalledLatestOrUnsent(t *testing.T) {
	ctx, db := t.Context(), filled(t)
	for _, run := range []int64{1, 2, 3} {
		testenv.Must(t, state.New(db).AddInstallation(ctx, state.Installation{
			Display: "d",
			Time:    time.Unix(run, 0),
			Run:     run,
			Content: []byte("{}"),
		}))
	}
	for _, run := range []int64{1, 4} {
		testenv.Must(t, state.New(db).MarkSent(ctx, run, time.Unix(86400*run, 0)))
	}
	for spareUnsent, want := range [][]int64{{6, 5, 3, 2}, {6, 3, 2}} {
		_, err := state.New(db).Prune(ctx, time.Now(), spareUnsent == 0)
		testenv.Must(t, err)
		if !slices.Equal(ids(t, db), want) {
			t.Errorf("%v are left, not %v", ids(t, db), want)
		}
	}
	if installed, _ := state.New(db).Installations(ctx, "d", 9); len(installed) != 2 || installed[0].Run != 3 {
		t.Errorf("%+v", installed)
	}
}

func TestABackupAndAHubHaveTheWholeRun(t *testing.T) {
	ctx, db := t.Context(), filled(t)
	live, err := db.Begin(ctx, "measure", []byte("{}"), time.Now())
	testenv.Must(t, err)
	defer func() { _ = live.End(ctx, store.Done, "", time.Now()) }()
	path := filepath.Join(t.TempDir(), "copy.db")
	testenv.Must(t, db.Backup(ctx, path))
	testenv.Must(t, db.Backup(ctx, path))
	testenv.WantError(t, db.Backup(ctx, db.Path()), "the store itself")
	testenv.Must(t, os.WriteFile(path+".icc", []byte("a profile"), 0o600))
	testenv.WantError(t, db.Backup(ctx, path+".icc"), "is not a store")
	backup, err := store.Open(ctx, path)
	testenv.Must(t, err)
	defer backup.Close()
	want, err := db.Archive(ctx, 2)
	testenv.Must(t, err)
	if got, err := backup.Archive(ctx, 2); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%+v, %v", got, err)
	}
	testenv.WantError(t, backup.Import(ctx, want), "names no station")
	want.Station = "there"
	testenv.Must(t, backup.Import(ctx, want))
	got, err := backup.Archive(ctx, 8)
	testenv.Must(t, err)
	if got.Origin != 2 || len(got.Readings) != 1 || !reflect.DeepEqual(got.Shots, want.Shots) ||
		got.Steps[0].Readings[0].XYZ != (colour.XYZ{1, 2, 3}) {
		t.Errorf("%+v", got)
	}
}

func TestEachStoreKeepsAnIdentityOfItsOwn(t *testing.T) {
	identity := func(path string) string {
		db, err := store.Open(t.Context(), path)
		testenv.Must(t, err)
		defer db.Close()
		id, err := state.New(db).StoreID(t.Context())
		testenv.Must(t, err)
		return id
	}
	path := filepath.Join(t.TempDir(), "s.db")
	first, again, other := identity(path), identity(path), identity(path+"2")
	if first == "" || again != first || other == first {
		t.Errorf("one store is %q and then %q, and another is %q", first, again, other)
	}
}
