package main

import (
	"database/sql"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure/store"
)

const threeReadings = "R,G,B,X,Y,Z\n0,0,0,0.1,0.1,0.1\n128,128,128,20,21,23\n255,255,255,95,100,109\n"

func (u *user) runsIn(path string) []store.Run {
	u.t.Helper()
	var list struct{ Runs []store.Run }
	u.decode(&list, "runs", "list", "--store", path)
	return list.Runs
}

func TestNoCommandThatOnlyReadsAStoreCreatesOne(t *testing.T) {
	u := newUser(t)
	for args, status := range map[string]int{
		"runs list": 0, "runs show": 1, "runs export 1": 1, "backup copy.db": 1, "restore none.db": 1, "load": 1,
		"revert": 1, "read --meter sim:lcd:spyderx": 0, "measure --resume": 1, "runs list --store typo/x.db": 0,
	} {
		u.wantStatus(status, strings.Fields(args)...)
		if made, _ := fs.Glob(os.DirFS(u.folder), "*"); made != nil {
			t.Fatalf("%s made %v", args, made)
		}
	}
	_, said := u.wantStatus(0, "runs", "list", "--store", "typo.db")
	mentions(t, said, "there is no store typo.db")
}

func TestBackupAndRestoreFindAHubsStoreAndAConfiguredOne(t *testing.T) {
	u := newUser(t)
	u.env = append(u.env, "XDG_CONFIG_HOME="+u.folder)
	hub, err := store.Open(t.Context(), u.path("tristim/hub.db"))
	testenv.Must(t, err)
	sent := store.Run{ID: 4, Station: "far", Kind: "import", State: store.Done, Setup: []byte("{}")}
	testenv.Must(t, hub.Import(t.Context(), &store.Archive{Record: store.Record{Run: sent}}))
	testenv.Must(t, hub.Close())
	_, said := u.wantStatus(0, "runs", "list")
	mentions(t, said, "hub.db")
	empty, err := store.Open(t.Context(), u.path("tristim/tristim.db")) // as earlier releases left on a hub
	testenv.Must(t, err)
	testenv.Must(t, empty.Close())

	u.run("backup", "hub-copy.db")
	testenv.Must(t, os.Remove(hub.Path()))
	mentions(t, u.run("restore", "hub-copy.db"), hub.Path())
	if runs := u.runsIn(hub.Path()); len(runs) != 1 || runs[0].Station != "far" {
		t.Errorf("the hub has %+v", runs)
	}

	u.write("tristim/tristim.toml", `store = "elsewhere.db"`)
	u.write("r.csv", threeReadings)
	u.run("runs", "import", "r.csv", "--store", "tristim/elsewhere.db")
	_, said = u.wantStatus(0, "backup", "copy.db")
	mentions(t, said, "copied "+u.path("tristim/elsewhere.db"), "also has the store "+hub.Path())
	mentions(t, u.run("restore", "copy.db"), "elsewhere-replaced-")
}

func TestRestoreRefusesAStoreThatAnotherProgramHasOpen(t *testing.T) {
	u := newUser(t)
	u.write("r.csv", threeReadings)
	u.run("runs", "import", "r.csv")
	u.run("backup", "copy.db")
	other, err := sql.Open("sqlite", u.path("tristim/tristim.db"))
	testenv.Must(t, err)
	testenv.Must(t, other.QueryRow(`SELECT count(*) FROM runs`).Scan(new(int)))
	_, said := u.wantStatus(1, "restore", "copy.db")
	mentions(t, said, "is in use")
	testenv.Must(t, other.Close())
	u.run("restore", "copy.db")
}

func TestStoresOfEveryFormatServeAsBackups(t *testing.T) {
	u := newUser(t)
	for _, path := range stored(t, "stores/*.db.gz") {
		name := strings.TrimSuffix(filepath.Base(path), ".gz")
		u.write(name, string(testenv.Unzipped(t, path)))
		u.run("restore", name)
		restored := u.run("runs", "list", "--json")
		if u.read(name) != string(testenv.Unzipped(t, path)) ||
			restored != u.run("runs", "list", "--json", "--store", name) {
			t.Errorf("%s was changed, or restored as %s", name, restored)
		}
		u.run("backup", name)
	}
}

func TestAFailingBackupShowsUntilItIsMended(t *testing.T) {
	u := newUser(t)
	s := u.serve("t", `backup = "disk/copy.db"`)
	testenv.Eventually(t, "the problem shows", func() bool { return strings.Contains(s.status().Problem, "disk") })
	testenv.Must(t, os.Mkdir(u.path("disk"), 0o700))
	testenv.Eventually(t, "the problem has cleared", func() bool { return s.status().Problem == "" })
	if !strings.HasPrefix(u.read("disk/copy.db"), "SQLite") {
		t.Error("there is no backup")
	}
}
