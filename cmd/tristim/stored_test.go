package main

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tristim/tristim/internal/test/testenv"
)

func stored(t *testing.T, pattern string) []string {
	root, err := filepath.Abs("../../testdata")
	testenv.Must(t, err)
	paths, _ := filepath.Glob(filepath.Join(root, pattern))
	if paths == nil {
		t.Fatal("nothing is stored as " + pattern)
	}
	return paths
}

func TestStoresOfEveryFormatOpenWhole(t *testing.T) {
	u := newUser(t)
	u.env = append(u.env, "TZ=UTC")
	for _, path := range stored(t, "stores/*.db.gz") {
		name := strings.TrimSuffix(filepath.Base(path), ".gz")
		u.write(name, string(testenv.Unzipped(t, path)))
		var runs []json.RawMessage
		testenv.Must(t, json.Unmarshal(testenv.Unzipped(t, strings.Replace(path, ".db.gz", ".json.gz", 1)), &runs))
		for i, then := range runs {
			testenv.WantAllOf(t, []byte(u.run("runs", "show", fmt.Sprint(i+1), "--json", "--store", name)), then)
			mentions(t, u.run("runs", "export", fmt.Sprint(i+1), "--store", name), "BEGIN_DATA")
		}
	}
	// What the second has installed, and its dark calibration, are still in force.
	mentions(t, u.run("verify", "--meter", "sim", "--screen", "sim", "--store", "2.db"), "white D65", "tone gamma:2.2")
	_, said := u.wantStatus(0, "read", "--meter", "sim:lcd:spyderx", "--store", "2.db")
	mentions(t, said, "dark calibration is")
}

func TestAStoreFromALaterVersionIsRefusedUntouched(t *testing.T) {
	const userVersion = 60 // its place in SQLite's header
	u := newUser(t)
	content := testenv.Unzipped(t, stored(t, "stores/2.db.gz")[0])
	binary.BigEndian.PutUint32(content[userVersion:], 1000)
	u.write("later.db", string(content))
	_, said := u.wantStatus(1, "runs", "list", "--store", "later.db")
	mentions(t, said, "format version 1000", "upgrade tristim")
	if u.read("later.db") != string(content) {
		t.Error("it was changed")
	}
}

func TestModelsOfEveryFormGiveWhatTheyGave(t *testing.T) {
	u := newUser(t)
	for _, path := range stored(t, "models/*.json") {
		then, err := os.ReadFile(strings.TrimSuffix(path, "json") + "xyz")
		testenv.Must(t, err)
		now := testenv.Triples(t, u.feed("0 0 0\n0.2 0.5 0.8\n0.9 0.4 0.1\n1 1 1\n", "apply", path))
		for i, want := range testenv.Triples(t, string(then)) {
			if !testenv.Near(now[i], want, 1e-4) {
				t.Errorf("%s gives %v, and gave %v", path, now[i], want)
			}
		}
	}
}

func TestEarlierConfigurationsHaveNoErrors(t *testing.T) {
	u := newUser(t)
	for _, path := range stored(t, "configuration/*.toml") {
		mentions(t, u.run("check", "--config", path), "03:00 JST")
	}
}
