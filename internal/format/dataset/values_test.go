package dataset_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/cgats"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/internal/test/testenv"
)

func TestNumbersAreReadWholeOrRefused(t *testing.T) {
	for cell, want := range map[string]float64{
		"106,28":       106.28,
		"1.234,5":      1234.5,
		"1,234.5":      1234.5,
		"1 234,5":      1234.5,
		"1\u00a0234.5": 1234.5,
		"1'234.5":      1234.5,
		"1,234,567":    1234567,
		"−0.5":         -0.5,
		"+.5":          0.5,
		"1,5E-3":       0.0015,
		"１２．５":         12.5,
		"5.":           5,
	} {
		if got, ok := dataset.ParseNumber(cell); !ok || got != want {
			t.Errorf("%q: got %v, %v", cell, got, ok)
		}
	}
	for _, cell := range []string{
		"", "NaN", "Inf", "0x10", "1_0", "1.2.3", "1,2,3", "12 34", "1.5 cd", "1e999", "-", "1,23.4", "0,123.4",
	} {
		if got, ok := dataset.ParseNumber(cell); ok {
			t.Errorf("%q was read as %v", cell, got)
		}
	}
}

const header = "R;G;B;X;Y;Z\n"

func TestWhatIsInferredIsSaid(t *testing.T) {
	for _, c := range []struct {
		text, note       string
		red, y, absolute float64
	}{
		{header + "255;255;255;152;160,5;170", "taken as cd/m²", 1, 160.5, 160.5},
		{header + "1023;1023;1023;95;100;108", "taken as relative", 1, 100, 0},
		{header + "1;1;1;0.95;1;1.08", "taken as relative", 1, 1, 0},
		{"R;G;B;X;Y (cd/m²);Z\n100;100;100;95;100;108", "as the header says", 1, 100, 100},
		{header + "204;10;10;40;20;2", "0 to 255, as the greatest value is 204", 0.8, 20, 0},
		{"R 10-bit;G 10-bit;B 10-bit;X;Y;Z\n93;10;10;40;20;2", "0 to 1023", 93.0 / 1023, 20, 0},
		{header + "52,428;1,000;900;40.5;20.25;2", "0 to 65535", 0.8, 20.25, 0},
		{header + "255;255;255;95,047;100,000;0,883", "commas are taken as decimal", 1, 100, 0},
		{
			cgatsText("NUMBER_OF_SETS 2\n", "RGB_R RGB_G RGB_B XYZ_X XYZ_Y XYZ_Z", "1 1 1 1 1 1\n"),
			"promises 2 rows and the table has 1", 1, 1, 0,
		},
	} {
		d, err := dataset.Parse([]byte(c.text), dataset.Options{})
		testenv.Must(t, err)
		if row := d.Rows[0]; math.Abs(row.RGB[0]-c.red) > 1e-12 || row.XYZ.Y() != c.y || d.Luminance != c.absolute ||
			!strings.Contains(fmt.Sprint(d.Notes), c.note) {
			t.Errorf("%q: RGB %v, XYZ %v, luminance %v, notes %q", c.text, row.RGB, row.XYZ, d.Luminance, d.Notes)
		}
	}
}

func TestReflectancesAsFractionsOrPercent(t *testing.T) {
	for _, level := range []string{"0.5", "50", "50%"} {
		d, err := dataset.Parse([]byte("R,G,B,400,475,550,625,700\n0.4,0.5,0.6"+strings.Repeat(","+level, 5)),
			dataset.Options{})
		testenv.Must(t, err)
		if d.Device != calib.Camera || math.Abs(d.Rows[0].XYZ.Y()-50) > 1e-9 {
			t.Errorf("%s: a %s, with XYZ %v", level, d.Device, d.Rows[0].XYZ)
		}
	}
}

func TestRefusalsNameThePlaceAndTheRemedy(t *testing.T) {
	const white = "255;255;255;95.5;100;108\n"
	for text, want := range map[string][]string{
		header + white + "\n9;9;9;1;NaN;1":                                    {`line 4, field "Y"`, `"NaN"`},
		header + white + "9;9;9;1;;1":                                         {`line 3, field "Y"`, "no value"},
		header + white + "9;9;9;1;1":                                          {`line 3, field "Z"`, "5 values of 6"},
		header + white + "9;300;9;1;1;1":                                      {`line 3, field "G"`, "--rgb-range"},
		header + white + "9;9;9;106,280;1;1":                                  {`line 3, field "X"`, "--decimal"},
		header + "255;255;255;95,047;100,000;108,883":                         {"line 2", "--decimal"},
		header + "80;70;60;1;2;3":                                             {"more than one scale", "--rgb-range"},
		header + "235;235;235;1;2;3\n16;16;16;1;2;3":                          {"--rgb-range 16-235"},
		header + strings.Repeat("1;1;1;0.3;0.3;0.4\n", 4):                     {"chromaticities", "--columns"},
		"R,G,B,X,Y,Z\n255,255,255,95,5,100,0,108,2":                           {"line 2", "decimal commas"},
		"R,G,B,X,Y,Z,X,Y,Z\n1,1,1,1,1,1,2,2,2":                                {"could both be Z", "--columns Z=6"},
		"R,G,B,X,Y,Z,CCT\n1,1,1,1,1,1,6500\n1,1,1,1,1,6400":                   {`line 3, field "CCT"`},
		"R,G,B,400,475,550,625,700\n.4,.5,.6,3,3,3,3,3":                       {"--spectral-scale"},
		"R,G,B,500,510,520,530,540\n1,1,1,3,3,3,3,0":                          {"400 to 700 nm"},
		"nm,a,b\n400,1,1\n410,1,x\n420,1,1\n430,1,1\n440,1,1":                 {"line 3, column 3"},
		"nm,a\n400,1\n41O,1\n420,1\n430,1\n440,1\n450,1":                      {"line 3, column 1"},
		"1,2,3,4,5,6\n1,2,3,4,5,6":                                            {"--columns"},
		"PK\x03\x04":                                                          {"save the sheet as CSV"},
		"hello":                                                               {"not CGATS"},
		cgatsText("CAL\n", "RGB_I RGB_R RGB_G RGB_B", "0 0 0 0\n1 1 255 1\n"): {`line 7, field "RGB_G"`},
	} {
		_, err := dataset.Parse([]byte(text), dataset.Options{})
		t.Run(want[0], func(t *testing.T) { testenv.WantError(t, err, want...) })
	}
}

func pastTheLimits(size int) map[string]string {
	return map[string]string{
		"rows":         "R,G,B,X,Y,Z\n" + strings.Repeat("1,1,1,1,1,1\n", size/12),
		"cgats rows":   cgatsText("", "RGB_R RGB_G RGB_B", strings.Repeat("1 1 1\n", size/6)),
		"one line":     strings.Repeat("1,", size/2),
		"fields":       "R,G,B" + strings.Repeat(",a", cgats.MaxFields) + "\n1,1,1",
		"cgats fields": cgatsText("", strings.Repeat("A ", size/2), ""),
	}
}

func TestLimits(t *testing.T) {
	for _, text := range pastTheLimits(3 << 20) {
		_, err := dataset.Parse([]byte(text), dataset.Options{})
		testenv.WantError(t, err, "limit")
	}
}

func BenchmarkRefusing60MB(b *testing.B) {
	for name, text := range pastTheLimits(60 << 20) {
		data := []byte(text)
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				_, err := dataset.Parse(data, dataset.Options{})
				testenv.WantError(b, err, "limit")
			}
		})
	}
}

func TestALargeTableKeepsEveryRow(t *testing.T) {
	d, err := dataset.Parse([]byte("R,G,B,X,Y,Z\n"+strings.Repeat("1,1,1,95.5,100,108\n", cgats.MaxRows)),
		dataset.Options{})
	testenv.Must(t, err)
	if last := slices.MaxFunc(d.Rows,
		func(a, b dataset.Row) int { return a.Line - b.Line }); len(d.Rows) != cgats.MaxRows ||
		last.Line != cgats.MaxRows+1 {
		t.Errorf("%d rows, up to line %d", len(d.Rows), last.Line)
	}
}
