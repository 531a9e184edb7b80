package meters

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/settings"
	"github.com/tristim/tristim/internal/test/testenv"
)

// A trace from a bug report becomes a test by being put in testdata. Those that are
// there are of emulators, and hold the format and the drivers' requests still.
func TestStoredTraces(t *testing.T) {
	paths, _ := filepath.Glob("testdata/*.trace")
	if len(paths) == 0 {
		t.Fatal("there are none")
	}
	for _, path := range paths {
		_, err := Replay(t.Context(), path)
		testenv.Must(t, err)
	}
}

func TestATraceFromBeforeACorrectionIsExplained(t *testing.T) {
	old := testenv.ReadFile(t, "testdata/emulated-i1d3-plus.trace")
	got, err := replay(t.Context(), []byte(old))
	if err != nil || len(got.Notes) != 1 || !strings.Contains(got.Notes[0], "earlier i1d3 driver") {
		t.Fatalf("got %+v, %v", got, err)
	}
	for revision, want := range map[string]string{"1": "the driver now sends 01", "99": "upgrade tristim"} {
		_, err = replay(t.Context(), []byte(strings.Replace(old, `"product"`, `"revision":`+revision+`,"product"`, 1)))
		testenv.WantError(t, err, want)
	}
}

// realKlein has the bytes of a real Klein, as kept in Klein's KClmtr library.
func realKlein() string {
	var lines []string
	add := func(more ...string) { lines = append(lines, more...) }
	add("tristim trace 1", `0 call {"do":"open","choice":{"family":"klein"}}`, `0 > "P0\r"`)
	for _, b := range "P0K-10-A U000000  <0>" {
		add(`0 < "` + string(b) + `"`)
	}
	add(`0 > "L0\r"`, `0 < "L0<0>"`, `0 > "J8\r"`, `0 < "J8<0>"`,
		`0 = {"identity":{"model":"Klein K-10-A","serial":"U000000"}}`, "", "# a comment",
		`0 call {"do":"read"}`, `0 > "N5\r"`, `0 < 4e355d5a0766ad074d2a07803c303e`,
		`0 = {"xyz":[46.67578125,51.337890625,38.58203125]}`)
	return strings.Join(lines, "\r\n")
}

func TestAReplayNoticesEachDifference(t *testing.T) {
	got, err := replay(t.Context(), []byte(realKlein()))
	if err != nil || got.Readings[0] != (colour.XYZ{46.67578125, 51.337890625, 38.58203125}) {
		t.Fatalf("got %v, %v", got, err)
	}
	for _, c := range [][3]string{
		{`"J8\r"`, `"J7\r"`, `line 27: the driver now sends "J8\r"`},
		{"51.337890625", "51.34", "line 35: the driver now comes to"},
		{"4e355d", "4e355e", "line 35: the driver now comes to"},
		{"803c303e", "80", "line 35: the driver now waits for a reply"},
		{"803c303e", "803c303g", "line 34: the trace is damaged"},
		{`"klein"`, `"lux"`, `no driver "lux"`},
		{"trace 1", "trace 2", "upgrade tristim"},
		{"tristim", "CCMX", "not a trace"},
		{`"open"`, `"read"`, "line 2: the trace is damaged"},
	} {
		_, err := replay(t.Context(), []byte(strings.Replace(realKlein(), c[0], c[1], 1)))
		testenv.WantError(t, err, c[2])
	}
}

func TestATraceThatCannotBeWrittenCostsNoReading(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "gone")
	source, err := Find(settings.Meter{Name: "sim", Trace: filepath.Join(folder, "trace")}, Options{})
	testenv.Must(t, err)
	_, err = source.Open(t.Context())
	testenv.WantError(t, err, "cannot write the trace")

	testenv.Must(t, os.Mkdir(folder, 0o700))
	m, err := source.Open(t.Context())
	testenv.Must(t, errors.Join(err, os.RemoveAll(folder)))
	for range 2 {
		_, err = m.Read(t.Context())
		testenv.Must(t, err)
	}
	if remarks := m.Remarks(); len(remarks) != 1 || !strings.Contains(remarks[0], "the trace stops here") ||
		m.Close() != nil {
		t.Error(remarks)
	}
}

func FuzzTraces(f *testing.F) {
	paths, _ := filepath.Glob("testdata/*.trace")
	for _, path := range paths {
		data, _ := os.ReadFile(path)
		f.Add(data[:min(len(data), 4000)])
	}
	f.Add([]byte(realKlein()))
	f.Fuzz(func(t *testing.T, data []byte) {
		if got, err := replay(t.Context(), data); err == nil && got.Calls == 0 {
			t.Error("nothing was replayed")
		}
	})
}
