package dataset_test

import (
	"bytes"
	"encoding/csv"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/internal/test/testenv"
)

func drawReadings(t *rapid.T) *dataset.Dataset {
	unit := rapid.Float64Range(0, 1)
	light := rapid.Float64Range(-0.01, 100)
	d := &dataset.Dataset{
		Kind:   dataset.Readings,
		Device: rapid.SampledFrom([]calib.Device{calib.Display, calib.Camera}).Draw(t, "device"),
	}
	if d.Device == calib.Camera {
		d.White = colour.D65().Scale(100)
	} else if rapid.Bool().Draw(t, "calibrated") {
		d.Luminance = 100
		d.Curves = &tone.Curves{{0, unit.Draw(t, "top")}, {0, 1}, {0.1, 1}}
	}
	bands := rapid.SampledFrom([]int{0, 36, 106, 701}).Draw(t, "bands")
	for i := range rapid.IntRange(1, 6).Draw(t, "rows") {
		row := dataset.Row{
			Name: rapid.StringMatching(`[A-Za-zé][ -~]{0,8}[a-z]|Mean|Total|#a`).Draw(t, "name"),
			RGB:  new(colour.Grey(1)),
			XYZ:  new(colour.D65().Scale(100)),
		}
		if i > 0 {
			row.RGB = &colour.RGB{0.99 * unit.Draw(t, "r"), unit.Draw(t, "g"), unit.Draw(t, "b")}
			row.XYZ = &colour.XYZ{light.Draw(t, "X"), light.Draw(t, "Y"), light.Draw(t, "Z")}
		}
		if bands > 0 {
			row.Spectrum = &spectral.Spectrum{
				First:  380,
				Last:   730,
				Values: tone.Sample(bands, func(v float64) float64 { return row.RGB[1] * (1 - v) }),
			}
		}
		d.Rows = append(d.Rows, row)
	}
	return d
}

func TestWritingThenReadingGivesTheSameReadings(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		d := drawReadings(t)
		for format, write := range map[string]func(io.Writer) error{"ti3": d.WriteTI3, "csv": d.WriteCSV} {
			var text bytes.Buffer
			options := map[string]dataset.Options{"csv": {Device: d.Device}}[format]
			if err := write(&text); err != nil {
				t.Fatal(err)
			}
			got, err := dataset.Parse(text.Bytes(), options)
			if err != nil || len(got.Rows) != len(d.Rows) || got.Device != d.Device ||
				math.Abs(got.Luminance-d.Luminance) > 1e-6 {
				t.Fatalf("%s: got %+v, %v from\n%s", format, got, err, &text)
			}
			if format == "ti3" &&
				(!testenv.Near(got.White, d.White, 1e-6) ||
					d.Curves != nil && math.Abs(got.Curves[0].At(1)-d.Curves[0].At(1)) > 1e-8) {
				t.Fatalf("white %v and curves %v", got.White, got.Curves)
			}
			for i, want := range d.Rows {
				row := got.Rows[i]
				if row.Name != want.Name || !testenv.Near(*row.RGB, *want.RGB, 1e-8) ||
					!testenv.Near(*row.XYZ, *want.XYZ, 1e-6) ||
					want.Spectrum != nil &&
						!slices.EqualFunc(row.Spectrum.Values, want.Spectrum.Values, func(a, b float64) bool {
							return math.Abs(a-b) < 1e-8
						}) {
					t.Fatalf("%s: row %d came back as %+v", format, i, row)
				}
			}
		}
	})
}

func TestNoCellBecomesAFormula(t *testing.T) {
	d := &dataset.Dataset{Device: calib.Display, Description: "=A1", Instrument: "\t@SUM(A1)"}
	for _, name := range []string{"=1+1", "+1+1", "-1+1", "@A1", " =A1", "\r=A1", "a\n=A1", `a",=A1`} {
		d.Rows = append(d.Rows, dataset.Row{Name: name, RGB: &colour.RGB{}, XYZ: &colour.XYZ{-0.001, 0, 0}})
	}
	for separator, write := range map[rune]func(io.Writer) error{',': d.WriteCSV, ' ': d.WriteTI3} {
		var text bytes.Buffer
		testenv.Must(t, write(&text))
		in := csv.NewReader(&text)
		in.Comma, in.FieldsPerRecord = separator, -1
		records, err := in.ReadAll()
		testenv.Must(t, err)
		for _, cell := range slices.Concat(records...) {
			if cell != "-0.001" && strings.IndexAny(strings.TrimSpace(cell), "=+-@") == 0 {
				t.Errorf("%q would be a formula", cell)
			}
		}
	}
}
