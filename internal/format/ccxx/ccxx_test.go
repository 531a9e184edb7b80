package ccxx

import (
	"bytes"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/test/testenv"
)

func TestRealFilesSurviveBeingWrittenAgain(t *testing.T) {
	for name, spectra := range map[string]int{
		"i1d3-dell-u2913wm.ccmx": 0, "i1d3-surface-pro.ccmx": 0, "dtp94-lcd.ccmx": 0,
		"crt.ccss": 14, "lcd-dell-up2516d.ccss": 4, "woled-lg-g2.ccss": 4, "projector-epson-ls12000.ccss": 4,
	} {
		c, err := Read(testenv.Data(t, "cgats/"+name))
		testenv.Must(t, err)
		var written bytes.Buffer
		testenv.Must(t, c.Write(&written))
		again, err := parse(written.Bytes())
		testenv.Must(t, err)
		if len(c.Spectra) != spectra || len(again.Spectra) != spectra ||
			!testenv.Near(again.Matrix.Apply([3]float64{1, 2, 4}), c.Matrix.Apply([3]float64{1, 2, 4}), 1e-7) ||
			again.Display != c.Display {
			t.Errorf("%s: read %+v, and then %+v", name, c, again)
		}
		for i, s := range c.Spectra { // which are taken to be in W, and written in mW
			if want := s.Emitted().Scale(1000); !testenv.Near(again.Spectra[i].Emitted(), want, 1e-6*want.Y()) {
				t.Errorf("%s: spectrum %d has changed", name, i)
			}
		}
		if name == "i1d3-dell-u2913wm.ccmx" &&
			(c.Matrix[0] != [3]float64{1.0959, -0.0066481, -0.010956} || c.Base != "1") {
			t.Errorf("got %+v", c)
		}
	}
}

func ccmx(rows string) string {
	return "CCMX\nBEGIN_DATA_FORMAT\nXYZ_X XYZ_Y XYZ_Z\nEND_DATA_FORMAT\nBEGIN_DATA\n" + rows + "\nEND_DATA\n"
}

func ccss(firstNM, spectra int) string {
	var fields []string
	for nm := firstNM; nm <= 700; nm += 10 {
		fields = append(fields, "SPEC_"+strconv.Itoa(nm))
	}
	rows := strings.Repeat(strings.Repeat("0.5 ", len(fields))+"\n", spectra)
	return "CCSS\nBEGIN_DATA_FORMAT\n" + strings.Join(fields, " ") + "\nEND_DATA_FORMAT\nBEGIN_DATA\n" + rows +
		"END_DATA\n"
}

const sound = "1.02 0 0\n0 1 0\n0 0.01 0.97"

func read(t *testing.T, text string) (*Correction, error) {
	path := filepath.Join(t.TempDir(), "a.ccmx")
	testenv.Must(t, os.WriteFile(path, []byte(text), 0o600))
	return Read(path)
}

func TestTheNameChangesWithTheNumbersAlone(t *testing.T) {
	var names []string
	for _, text := range []string{
		ccmx(sound), "\ufeff" + strings.ReplaceAll(ccmx(sound), "\n", "\r\n"), ccmx(sound + "1"),
	} {
		c, err := read(t, text)
		testenv.Must(t, err)
		names = append(names, c.Name)
	}
	if names[0] != names[1] || names[0] == names[2] {
		t.Error(names)
	}
}

func TestBadFilesAreRefused(t *testing.T) {
	for text, phrase := range map[string]string{
		"":                               "empty",
		ccmx("1 0 0\n0 1 0"):             "2 rows",
		ccmx("1 0 0\n0 1 0\n0 1 0"):      "far from any",
		ccmx("102 0 0\n0 100 0\n0 1 97"): "far from any",
		ccmx("1 0 0\n0 x 0\n0 0 1"):      "line 7",
		strings.TrimSuffix(ccmx(sound), "END_DATA\n"): "cut short",
		ccss(400, 2): "2 spectra",
		ccss(500, 3): "cover only 500 to 700",
	} {
		_, err := read(t, text)
		testenv.WantError(t, err, "a.ccmx: ", phrase)
	}
}

func TestFourColourUndoesAMatrixWhateverTheBrightness(t *testing.T) {
	want := colour.Matrix{{1.08, -0.03, 0.01}, {0.02, 0.97, 0}, {-0.01, 0.04, 0.9}}
	toMeter, _ := want.Inverse()
	var meter, reference [4]colour.XYZ
	for i, rgb := range []colour.RGB{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {1, 1, 1}} {
		reference[i] = colour.SRGB().Matrix(colour.D65().Scale(120)).Apply(rgb)
		meter[i] = toMeter.Apply(reference[i].Scale([]float64{1.1, 0.8, 1.05, 1}[i]))
	}
	got, err := FourColour(meter, reference)
	for row := range got {
		if err != nil || !testenv.Near(got[row], want[row], 1e-9) {
			t.Fatalf("got %v, %v", got, err)
		}
	}
	meter[0] = meter[1]
	_, err = FourColour(meter, reference)
	testenv.WantError(t, err, "do not agree even roughly")
}

func FuzzParse(f *testing.F) {
	f.Add(ccmx(sound))
	f.Add(ccss(400, 3))
	f.Fuzz(func(t *testing.T, text string) {
		if c, err := parse([]byte(text)); err == nil && (len(c.Spectra) < 3) == (c.Matrix == colour.Matrix{}) {
			t.Errorf("got %+v", c)
		}
	})
}
