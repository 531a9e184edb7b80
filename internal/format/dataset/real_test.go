package dataset_test

import (
	"encoding/csv"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/internal/test/testenv"
)

// refusals gives the reason for each real file that is no table that we know.
var refusals = map[string]string{
	`\.(jpg|png|tif|dng)$`: "it is a picture",
	`\.md$`:                "it is not CGATS",
	`truth|sharma`:         "no row names RGB",
	`colorburst`:           "no BEGIN_DATA_FORMAT",
}

// kinds gives what each of the others holds. The first match counts.
var kinds = []struct {
	pattern string
	kind    dataset.Kind
	device  calib.Device
}{
	{`\.ccmx$`, dataset.Correction, ""},
	{`\.cal$`, dataset.Curves, ""},
	{`\.ti1$`, dataset.Patches, ""},
	{`barbieri|p2p51|curve3|colorport`, dataset.CMYK, ""},
	{`inkjet`, dataset.Print, ""},
	{`^spectra/|\.(sp|ccss)$|babelcolor`, dataset.Spectra, ""},
	{`v850|_scan`, dataset.Readings, calib.Camera},
	{`it8|decimal-comma`, dataset.Colours, ""},
	{``, dataset.Readings, calib.Display},
}

func TestEveryRealFileIsReadRightOrRefusedTruly(t *testing.T) {
	root := testenv.Data(t, ".")
	testenv.Must(t, fs.WalkDir(os.DirFS(root), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			t.Run(name, func(t *testing.T) { checkRealFile(t, filepath.Join(root, name), name) })
		}
		return err
	}))
}

func checkRealFile(t *testing.T, path, name string) {
	d, err := dataset.Read(path, dataset.Options{})
	for pattern, reason := range refusals {
		if regexp.MustCompile(pattern).MatchString(name) {
			testenv.WantError(t, err, path, reason)
			return
		}
	}
	testenv.Must(t, err)
	for _, want := range kinds {
		if regexp.MustCompile(want.pattern).MatchString(name) {
			if d.Kind != want.kind || d.Device != want.device {
				t.Fatalf("read as %s of a %q", d.Kind, d.Device)
			}
			break
		}
	}
	table := plainReading(t, path)
	if d.Kind == dataset.Curves {
		for _, row := range table {
			if at := row["RGB_I"][0]; math.Abs(d.Curves[2].At(at)-row["RGB_B"][0]) > 0.001 {
				t.Errorf("the blue curve has %v at %v, and the file %v", d.Curves[2].At(at), at, row["RGB_B"])
			}
		}
		return
	}
	if len(d.Rows) != len(table) {
		t.Fatalf("read %d rows of %d", len(d.Rows), len(table))
	}
	for i, row := range d.Rows {
		compareRow(t, d, name, row, table[i])
	}
}

func compareRow(t *testing.T, d *dataset.Dataset, name string, got dataset.Row, text map[string][]float64) {
	t.Helper()
	pick := func(spellings ...string) (values []float64) {
		for _, names := range spellings {
			for field := range strings.FieldsSeq(names) {
				values = append(values, text[field]...)
			}
			if len(values) == 3 {
				return values
			}
			values = nil
		}
		return nil
	}
	scale := 255.0
	if strings.Contains(name, ".ti") {
		scale = 100
	} else if strings.Contains(name, "qdoled") {
		scale = 1
	}
	if rgb := pick("RGB_R RGB_G RGB_B", "R G B", "display_r display_g display_b"); (rgb != nil) != (got.RGB != nil) ||
		rgb != nil && !testenv.Near(colour.XYZ(*got.RGB).Scale(scale), [3]float64(rgb), 1e-9) {
		t.Fatalf("line %d: RGB %v, and the file has %v", got.Line, got.RGB, rgb)
	}
	var read, want []float64
	if want = pick("XYZ_X XYZ_Y XYZ_Z", "measured_x measured_y_nits measured_z"); want != nil &&
		d.Kind != dataset.Patches {
		read = got.XYZ[:]
	} else if want = pick("LAB_L LAB_A LAB_B"); want != nil {
		read = new(got.XYZ.Lab(colour.D50().Scale(100)))[:]
	} else if want = pick("x y Y"); want != nil {
		read = []float64{got.XYZ.Chromaticity().X, got.XYZ.Chromaticity().Y, got.XYZ.Y()}
	}
	if got.Spectrum != nil {
		read = slices.Concat(read, got.Spectrum.Values)
	}
	if want = append(want, text["spectrum"]...); !slices.EqualFunc(read, want, func(a, b float64) bool {
		return math.Abs(a-b) < 1e-9
	}) {
		t.Fatalf("line %d: read %v, and the file has %v", got.Line, read, want)
	}
}

// plainReading takes a real file's numbers apart with no help from the package.
// In these files the numbers end each row, so it counts CGATS fields from the right.
func plainReading(t *testing.T, path string) (rows []map[string][]float64) {
	data, err := os.ReadFile(path)
	testenv.Must(t, err)
	text := strings.ReplaceAll(strings.TrimPrefix(string(data), "\ufeff"), "\r", "\n")
	var fields []string
	var records [][]string
	if match := regexp.MustCompile(`(?s)BEGIN_DATA_FORMAT(.*?)END_DATA_FORMAT.*?BEGIN_DATA\s(.*?)END_DATA`).
		FindStringSubmatch(text); match != nil {
		fields = strings.Fields(match[1])
		for line := range strings.Lines(match[2]) {
			if cells := strings.Fields(strings.ReplaceAll(line, ",", ".")); len(cells) > 0 && line[0] != '#' {
				records = append(records, cells[len(cells)-len(fields):])
			}
		}
	} else {
		records, err = csv.NewReader(strings.NewReader(text)).ReadAll()
		testenv.Must(t, err)
		fields = records[0]
		records = records[1:]
	}
	band := regexp.MustCompile(`^(SPEC_|SPECTRAL_|SPECTRAL_NM_?|nm)\d+$|^SPECTRAL_DEC$`)
	byColumns := fields[0] == "wavelength_nm"
	for i, record := range records {
		for j, cell := range record {
			row, field := i, fields[j]
			if byColumns {
				row = j - 1
			}
			if byColumns || band.MatchString(field) {
				field = "spectrum"
			}
			if row == len(rows) {
				rows = append(rows, map[string][]float64{})
			}
			if v, err := strconv.ParseFloat(cell, 64); err == nil && row >= 0 {
				rows[row][field] = append(rows[row][field], v)
			}
		}
	}
	return rows
}

// ArgyllCMS and i1Profiler computed these files' XYZ from their spectra.
func TestColoursFromRealSpectraMatchTheFilesOwn(t *testing.T) {
	for _, c := range []struct {
		name, hide string
		device     calib.Device
		scale      float64
	}{
		{"displays/lcd-koios-k2721ug-spectral-588.ti3", `XYZ_`, "", 1},
		{"spectra/inkjet_522_i1pro2_M2.cgats.txt", `XYZ_|LAB_`, calib.Camera, 100},
	} {
		data, err := os.ReadFile(testenv.Data(t, c.name))
		testenv.Must(t, err)
		own, err := dataset.Parse(data, dataset.Options{Device: c.device})
		testenv.Must(t, err)
		computed, err := dataset.Parse(regexp.MustCompile(c.hide).ReplaceAll(data, []byte("OLD_$0")),
			dataset.Options{Device: c.device})
		testenv.Must(t, err)
		white := colour.D50().Scale(100)
		var mean float64
		for i, row := range own.Rows {
			mean += colour.DeltaE2000(row.XYZ.Scale(c.scale).Lab(white),
				computed.Rows[i].XYZ.Lab(white)) / float64(len(own.Rows))
		}
		t.Logf("%s: mean ΔE00 %.3f", c.name, mean)
		if mean > 0.2 || mean == 0 {
			t.Error("want a mean above 0 and within 0.2")
		}
	}
}
