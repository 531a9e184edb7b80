package runs_test

import (
	"context"
	"errors"
	"io"
	"path/filepath"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tristim/tristim/internal/analysis/fit"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/internal/runs"
	"github.com/tristim/tristim/internal/test/fixture"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
)

func TestImportedReadingsComeOutAsTheyWentIn(t *testing.T) {
	db := fixture.Store(t)
	want := fixture.Dataset(t, testenv.Data(t, "displays/lcd-koios-k2721ug-spectral-588.ti3"))
	id, err := runs.Import(t.Context(), db, "/data/koios.ti3", want)
	testenv.Must(t, err)
	run, err := runs.Load(t.Context(), db, id)
	testenv.Must(t, err)
	if run.State != store.Done || runs.Source(run.Run) != "koios.ti3" || run.Dataset.Instrument != want.Instrument {
		t.Errorf("got %+v", run.Run)
	}
	folder := t.TempDir()
	for _, name := range []string{"out.ti3", "out.csv"} {
		file, err := runs.Render(name, fit.ReadingsWriter(run.Dataset, name))
		testenv.Must(t, err)
		paths, err := runs.WriteFolder(folder, []runs.File{file})
		testenv.Must(t, err)
		got := fixture.Dataset(t, paths[0])
		scale := want.Rows[0].XYZ.Y() / got.Rows[0].XYZ.Y() // a .ti3 has the mean white at 100
		same := func(a, b dataset.Row) bool {
			return testenv.Near(*a.RGB, *b.RGB, 1e-8) && testenv.Near(a.XYZ.Scale(scale), *b.XYZ, 1e-5) &&
				testenv.Near([3]float64(a.Spectrum.Values[50:]), [3]float64(b.Spectrum.Values[50:]), 1e-6)
		}
		if !slices.EqualFunc(got.Rows, want.Rows, same) {
			t.Errorf("%s differs", name)
		}
	}
	testenv.Run(t, "", "colprof", "-ql", "-as", filepath.Join(folder, "out"))
}

func begin(t *testing.T, db *store.Store) *store.Journal {
	t.Helper()
	journal, err := db.Begin(t.Context(), runs.KindMeasure, []byte("{}"), time.Now())
	testenv.Must(t, err)
	return journal
}

func TestAFalseStartDoesNotHideTheRunToResume(t *testing.T) {
	db := fixture.Store(t)
	_, err := runs.LastUnfinished(t.Context(), db, runs.KindMeasure)
	testenv.WantKind(t, err, runs.ErrNothingToResume)

	interrupted, cancel := context.WithCancel(t.Context())
	cancel()
	testenv.WantKind(t, runs.Stop(interrupted, db, begin(t, db), io.EOF, time.Now()), context.Canceled)
	err = runs.Stop(t.Context(), db, begin(t, db), io.EOF, time.Now())
	if stopped, ok := errors.AsType[*runs.StoppedError](err); !ok || stopped.Run != 2 || !errors.Is(err, io.EOF) {
		t.Errorf("got %#v", err)
	}
	record, err := runs.LastUnfinished(t.Context(), db, runs.KindMeasure)
	if err != nil || record.ID != 1 || record.State != store.Interrupted {
		t.Errorf("got %+v, %v", record, err)
	}
}

func TestTheStoreHasTheResultsEvenIfTheFolderFails(t *testing.T) {
	db := fixture.Store(t)
	journal := begin(t, db)
	blocked := filepath.Join(testenv.WriteFile(t, "file", ""), "folder")
	testenv.WantFields(t, runs.CheckFolder(blocked), "out")
	if _, err := runs.Save(t.Context(), journal, blocked,
		[]runs.File{{Name: "a.icc", Content: []byte("x")}}); err == nil {
		t.Error("writing below a file succeeded")
	}
	if content, err := db.File(t.Context(), journal.ID(), "a.icc"); string(content) != "x" {
		t.Errorf("the store has %q, %v", content, err)
	}
}

func TestTheTimeLeftIgnoresPatchesFromBeforeAResume(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var e runs.Estimator
		e.TimeLeft(measure.Progress{Stage: "a", Done: 80, Total: 100})
		time.Sleep(30 * time.Second)
		if left := e.TimeLeft(measure.Progress{Stage: "a", Done: 90, Total: 100}); left != 30*time.Second {
			t.Errorf("got %v", left)
		}
		if left := e.TimeLeft(measure.Progress{Stage: "b", Done: 95, Total: 100}); left != 0 {
			t.Errorf("a new stage has %v left", left)
		}
	})
}
