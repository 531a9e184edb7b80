package store_test

import (
	"bytes"
	"context"
	"database/sql"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"testing"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure/store"
)

func open(t *testing.T, path string) *store.Store {
	t.Helper()
	db, err := store.Open(t.Context(), path)
	testenv.Must(t, err)
	t.Cleanup(func() { _ = db.Close() })
	return db
}

func TestEverythingWrittenIsSeenAtOnceByAnotherReader(t *testing.T) {
	const awkward = `'); DROP TABLE runs; -- "é"`
	path := filepath.Join(t.TempDir(), "new folder", "a?b#c%20.db")
	now := time.Unix(1800000000, 5)
	writer := open(t, path)
	reader := open(t, path)
	journal, err := writer.Begin(t.Context(), "measure", []byte(`{"a":1}`), now)
	testenv.Must(t, err)
	readings := []store.Reading{
		{
			Time:  now,
			Role:  store.RolePatch,
			Patch: 1,
			Name:  awkward,
			RGB:   colour.RGB{0.1, 0.2, 0.3},
			Codes: [3]int{1, 2, 3},
			Bits:  10,
			XYZ:   colour.XYZ{-1e-9, 2, 3},
			Spectrum: &spectral.Spectrum{
				First:  400,
				Last:   700,
				Values: []float64{0.1, 1e-300},
			},
			Averaged: 4,
			Doubt:    "odd",
		},
		{Time: now, Role: store.RolePatch},
	}
	interrupted, cancel := context.WithCancel(t.Context())
	cancel() // Ctrl-C must not cost a reading
	testenv.Must(t, errors.Join(
		journal.Plan(interrupted, []colour.RGB{{1, 0, 0}}), journal.Plan(interrupted, []colour.RGB{{0, 1, 0}}),
		journal.SetConditions(interrupted, []byte(`{}`)),
		journal.Add(interrupted, &readings[0], &readings[1]),
		journal.Note(interrupted, store.Note{Time: now, Text: awkward})))
	testenv.Must(t, journal.Reject(interrupted, readings[1].ID, awkward))
	readings[1].Rejected = awkward

	got, err := reader.Record(t.Context(), journal.ID())
	testenv.Must(t, err)
	want := &store.Record{
		Run: store.Run{
			ID:         1,
			Kind:       "measure",
			State:      store.Running,
			Started:    now,
			Patches:    1,
			Setup:      []byte(`{"a":1}`),
			Conditions: []byte(`{}`),
		},
		Planned:  []colour.RGB{{1, 0, 0}, {0, 1, 0}},
		Readings: readings,
		Notes:    []store.Note{{Time: now, Text: awkward}},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
	if _, err := os.Stat(path); err != nil {
		t.Error(err)
	}

	_, err = reader.Resume(t.Context(), journal.ID())
	testenv.WantError(t, err, "still going")
	testenv.Must(t, journal.End(t.Context(), store.Failed, "why", now))
	if run, err := reader.Run(t.Context(), 1); run.State != store.Failed || run.Message != "why" ||
		!run.Finished.Equal(now) || err != nil {
		t.Errorf("got %+v, %v", run, err)
	}
	if _, err := reader.Run(t.Context(), 2); !errors.Is(err, store.ErrNoRun) {
		t.Errorf("got %v", err)
	}
}

func TestOtherFilesAreRefusedUntouched(t *testing.T) {
	execute := func(path, statement string) {
		db, err := sql.Open("sqlite", path)
		testenv.Must(t, err)
		_, err = db.Exec(statement)
		testenv.Must(t, errors.Join(err, db.Close()))
	}
	for want, prepare := range map[string]func(string){
		"not a tristim store": func(path string) {
			testenv.Must(t, os.WriteFile(path, bytes.Repeat([]byte("notes\n"), 99), 0o600))
		},
		"another program's database": func(path string) { execute(path, "CREATE TABLE mine (a)") },
		"upgrade tristim": func(path string) {
			testenv.Must(t, open(t, path).Close())
			execute(path, "PRAGMA user_version = 99")
		},
	} {
		path := filepath.Join(t.TempDir(), "file")
		prepare(path)
		before, _ := os.ReadFile(path)
		_, err := store.Open(t.Context(), path)
		testenv.WantError(t, err, want)
		if after, _ := os.ReadFile(path); !bytes.Equal(before, after) {
			t.Errorf("%s: the file was changed", want)
		}
	}
}

func TestAnImportReplacesOnlyAnEarlierStateOfTheRun(t *testing.T) {
	db := open(t, filepath.Join(t.TempDir(), "hub.db"))
	for _, c := range []struct {
		state    store.State
		finished int64
		want     []int64
	}{
		{store.Failed, 20, []int64{20}},
		{store.Failed, 10, []int64{20}},
		{store.Done, 40, []int64{40}},
		{store.Done, 40, []int64{40}},
		{store.Failed, 20, []int64{40}},
		{store.Done, 30, []int64{30, 40}}, // from a clone of the station
		{store.Done, 50, []int64{50, 30, 40}},
	} {
		run := store.Run{
			ID:       1,
			Station:  "a",
			State:    c.state,
			Started:  time.Unix(1, 0),
			Finished: time.Unix(c.finished, 0),
		}
		testenv.Must(t, db.Import(t.Context(), &store.Archive{Record: store.Record{Run: run}}))
		runs, err := db.Runs(t.Context())
		testenv.Must(t, err)
		var got []int64
		for _, run := range runs {
			got = append(got, run.Finished.Unix())
		}
		if !reflect.DeepEqual(got, c.want) {
			t.Fatalf("after %+v the store has %v", c, got)
		}
	}
}
