package dataset_test

import (
	"bytes"
	"fmt"
	"math"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/patterns"
)

// patch is one reading of a made-up display, in every form.
type patch struct {
	rgb      colour.RGB
	xyz      colour.XYZ
	spectrum spectral.Spectrum
}

func display() (patches []patch) {
	for _, rgb := range patterns.Grid(4) {
		s := spectral.Spectrum{First: 380, Last: 730, Values: make([]float64, 36)}
		for i := range s.Values {
			for c, peak := range []float64{615, 540, 450} {
				s.Values[i] += 0.004 * (0.001 + math.Pow(rgb[c], 2.2)) * math.Exp(-math.Pow((s.Wavelength(i)-peak)/25,
					2))
			}
		}
		patches = append(patches, patch{rgb, s.Emitted(), s})
	}
	return patches
}

// rows formats each patch. The verbs are: 1-3 RGB times scale; 4-6 XYZ; 7-8 x, y; 9-11 Lab; 12 the spectrum;
// 13 a number.
func rows(format string, scale float64) string {
	var text strings.Builder
	for i, p := range display() {
		xy := p.xyz.Chromaticity()
		lab := p.xyz.Scale(0.6).Lab(colour.D50().Scale(100))
		fmt.Fprintf(&text, format+"\n", p.rgb[0]*scale, p.rgb[1]*scale, p.rgb[2]*scale, p.xyz[0], p.xyz[1], p.xyz[2],
			xy.X, xy.Y, lab[0], lab[1], lab[2],
			strings.Trim(fmt.Sprintf("%.12f", p.spectrum.Values), "[]"), i+1)
	}
	return text.String()
}

func bands(format string) string {
	var names []string
	for nm := 380; nm <= 730; nm += 10 {
		names = append(names, fmt.Sprintf(format, nm))
	}
	return strings.Join(names, " ")
}

func transposed(table string) string {
	var columns []string
	for line := range strings.Lines(table) {
		for i, cell := range strings.Fields(line) {
			if i == len(columns) {
				columns = append(columns, cell)
			} else {
				columns[i] += "," + cell
			}
		}
	}
	return strings.Join(columns, "\n")
}

func encoded(e encoding.Encoding, text string) string {
	out, _ := e.NewEncoder().String(text)
	return out
}

func cgatsText(header, fields, data string) string {
	return header + "BEGIN_DATA_FORMAT\n" + fields + "\nEND_DATA_FORMAT\nBEGIN_DATA\n" + data + "END_DATA\n"
}

const plain = "%[1]g %[2]g %[3]g %.7[4]f %.7[5]f %.7[6]f"

type form struct {
	text    string
	options dataset.Options
}

func forms() map[string]form {
	with := func(separator, text string) string { return strings.ReplaceAll(text, " ", separator) }
	commas := func(text string) string { return strings.ReplaceAll(text, ".", ",") }
	csv := with(",", rows(plain, 255))
	spectra := rows("%[1]g %[2]g %[3]g %[12]s", 255)
	return map[string]form{
		"ti3": {
			text: cgatsText("CTI3\n", "SAMPLE_ID RGB_R RGB_G RGB_B XYZ_X XYZ_Y XYZ_Z", rows("%[13]d "+plain, 100)),
		},
		"cgats commas": {text: cgatsText("", "RGB_R RGB_G RGB_B XYZ_X XYZ_Y XYZ_Z", commas(rows(plain, 1)))},
		"cgats xyY": {
			text: cgatsText("", "RGB_R RGB_G RGB_B XYY_X XYY_Y XYY_CAPY",
				rows("%[1]g %[2]g %[3]g %[7]g %[8]g %[5]g", 255)),
		},
		"cgats spectra": {text: cgatsText("CGATS.17\n", "RGB_R RGB_G RGB_B "+bands("SPECTRAL_NM_%d"), spectra)},
		"csv":           {text: "R,G,B,X,Y,Z\n" + csv},
		"bom and crlf":  {text: "\ufeffr,g,b,x,y,z\r\n" + strings.ReplaceAll(csv, "\n", "\r\n")},
		"cr":            {text: " Red , Green , Blue , X , Y , Z \r" + strings.ReplaceAll(csv, "\n", "\r")},
		"utf-16 tabs": {
			text: encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
				with("\t", "RGB_R RGB_G RGB_B XYZ_X XYZ_Y XYZ_Z\n"+rows(plain, 1023))),
		},
		"windows-1252": {
			text: encoded(charmap.Windows1252, "Messung für Raum 2;;\n\n;;;;;\nR;G;B;X [cd/m²];Y [cd/m²];Z [cd/m²]\n"+
				commas(with(";", rows(plain, 100)))),
		},
		"sep line":      {text: "sep=;\nR (0-1);G (0-1);B (0-1);CIE X;CIE Y;CIE Z\n" + with(";", rows(plain, 1))},
		"quoted commas": {text: "R,G,B,X,Y,Z\n" + commas(with(`","`, rows(`"`+plain+`"`, 255)))},
		"spaces":        {text: "# made by hand\n  R   G   B   X   Y   Z\n" + with("   ", rows(" "+plain, 255))},
		"units and gaps": {
			text: "R,G,B,X,Y,Z,Note\n,,,cd/m2,cd/m2,cd/m2,\n" + strings.ReplaceAll(csv, "\n", "\n,,,,,\n\n") +
				"R,G,B,X,Y,Z,Note\n",
		},
		"a total": {
			text: "Patch,R,G,B,X,Y,Z\n" + with(",", rows("p%[13]d "+plain, 255)) + "Mean,127,127,127,40,40,40\n",
		},
		"run together":     {text: "R8,G',Bin,CIEX,Y_out,XYZZ\n" + csv + "End of report\n"},
		"commented header": {text: "# R G B x y L(cd/m2)\n" + rows("%[1]g %[2]g %[3]g %[7]g %[8]g %[5]g", 255)},
		"percentages":      {text: "R,G,B,X,Y,Z\n" + with(",", rows("%[1]g%% %[2]g%% %[3]g%% %[4]e %[5]e %[6]e", 100))},
		"Yxy":              {text: "R,G,B,Y,x,y\n" + with(",", rows("%[1]g %[2]g %[3]g %[5]g %[7]g %[8]g", 255))},
		"xyY in capitals":  {text: "R,G,B,X,Y,Y\n" + with(",", rows("%[1]g %[2]g %[3]g %[7]g %[8]g %[5]g", 255))},
		"Yxy swapped":      {text: "r,g,b,y,X,Y\n" + with(",", rows("%[1]g %[2]g %[3]g %[5]g %[7]g %[8]g", 255))},
		"Lv": {
			text: "Red,Green,Blue,x,y,Lv (nits)\n" + with(",", rows("%[1]g %[2]g %[3]g %[7]g %[8]g %[5]g", 255)),
		},
		"both": {
			text: "y,x,Z,Y,X,B,G,R\n" + with(",", rows("%[8]g %[7]g %[6]g %[5]g %[4]g %[3]g %[2]g %[1]g", 255)),
		},
		"Lab":         {text: "l,a,b,r,g,b\n" + with(",", rows("%[9]g %[10]g %[11]g %[1]g %[2]g %[3]g", 255))},
		"Lab starred": {text: "b*,B,G,R,L*,a*\n" + with(",", rows("%[11]g %[3]g %[2]g %[1]g %[9]g %[10]g", 255))},
		"targets": {
			text: "R,G,B,X (target),target_y,MeasuredX,MeasuredY,MeasuredZ\n" +
				with(",", rows("%[1]g %[2]g %[3]g 1 2 %[4]g %[5]g %[6]g", 255)),
		},
		"spectra":      {text: with(",", "R G B "+bands("%dnm")+"\n"+spectra)},
		"spectra down": {text: transposed("R G B " + bands("%d") + "\n" + spectra)},
		"named down": {
			text: transposed("Wavelength R G B " + bands("%d") + "\n" + rows("p%[13]d %[1]g %[2]g %[3]g %[12]s", 255)),
		},
		"XYZ down": {text: transposed("R G B X Y Z\n" + rows(plain, 255))},
		"other names": {
			"Rot,Grün,Blau,eins,zwei,drei\n" + csv, dataset.Options{
				Columns: map[string]string{"r": "rot", "g": "Grün", "b": "Blau", "x": "eins", "y": "zwei", "z": "drei"},
			},
		},
		"some names": {
			"R,G,B,X,Helligkeit,Z\n" + csv, dataset.Options{Columns: map[string]string{"Y": "Helligkeit"}},
		},
		"no header": {
			csv, dataset.Options{
				Columns: map[string]string{"R": "1", "G": "2", "B": "3", "X": "4", "Y": "5", "Z": "6"},
			},
		},
		"filtered": {
			"R,G,B,X,Y,Z,skip\n9,9,9,9,9,9,yes\n" + strings.ReplaceAll(csv, "\n", ",\n"),
			dataset.Options{Where: map[string]string{"skip": ""}},
		},
		"stated range": {
			"R,G,B,X,Y,Z\n" + with(",", rows(plain, 60)), dataset.Options{RGBRange: [2]float64{0, 60}},
		},
	}
}

func TestOneDisplayInEveryFormGivesTheSameModel(t *testing.T) {
	var samples []calib.Sample
	for _, p := range display() {
		samples = append(samples, calib.Sample{RGB: p.rgb, XYZ: p.xyz})
	}
	reference, err := calib.Fit(t.Context(), samples, calib.Options{})
	testenv.Must(t, err)
	var readings strings.Builder
	var profile bytes.Buffer
	all := forms()
	d, err := dataset.Parse([]byte(all["csv"].text), dataset.Options{})
	testenv.Must(t, err)
	testenv.Must(t, d.WriteTI3(&readings))
	testenv.Must(t, reference.WriteICC(&profile, calib.ProfileOptions{MatrixOnly: true, Readings: readings.String()}))
	all["profile"] = form{text: profile.String()}

	for name, f := range all {
		t.Run(name, func(t *testing.T) {
			d, err := dataset.Parse([]byte(f.text), f.options)
			testenv.Must(t, err)
			if d.Kind != dataset.Readings || d.Device != calib.Display || len(d.Rows) != len(samples) {
				t.Fatalf("%d rows of %s of a %s", len(d.Rows), d.Kind, d.Device)
			}
			model, err := calib.Fit(t.Context(), d.Samples(), calib.Options{})
			testenv.Must(t, err)
			for _, rgb := range patterns.Grid(6) {
				if e := colour.DeltaE2000(model.XYZ(rgb).Lab(model.White()),
					reference.XYZ(rgb).Lab(reference.White())); e > 0.01 {
					t.Fatalf("%v differs by %.3f ΔE00", rgb, e)
				}
			}
		})
	}
}

func FuzzParse(f *testing.F) {
	for _, form := range forms() {
		f.Add([]byte(form.text[:min(len(form.text), 500)]))
	}
	f.Add([]byte(cgatsText("CTI3\nLUMINANCE_XYZ_CDM2 \"1 2 3\"\n", "RGB_R RGB_G RGB_B LAB_L LAB_A LAB_B",
		"100 100 100 100 0 0\n") + cgatsText("CAL\n", "RGB_I RGB_R RGB_G RGB_B", "0 0 0 0\n.2 0 0 0\n1 1 1 1\n")))
	f.Add([]byte(cgatsText("SPECTRAL_START_NM 400\n", strings.Repeat("SPECTRAL_NM SPECTRAL_DEC ", 5),
		"400 1 410 2 420 3 430 4 450 5\n")))
	f.Add([]byte("R;G;B;400;500;600;650;700\n12;200;30;1,5;20;30;40;50\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		d, err := dataset.Parse(data, dataset.Options{})
		if err != nil || d.Kind != dataset.Readings {
			return
		}
		var out bytes.Buffer
		testenv.Must(t, d.WriteCSV(&out))
		again, err := dataset.Parse(out.Bytes(), dataset.Options{Device: d.Device, SpectralScale: 1})
		testenv.Must(t, err)
		if len(again.Rows) != len(d.Rows) {
			t.Fatalf("%d rows came back as %d", len(d.Rows), len(again.Rows))
		}
	})
}
