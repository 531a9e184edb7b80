package dataset_test

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/internal/test/testenv"
)

func displayCxF(objects ...string) string {
	return `<cc:CxF xmlns:cc="http://colorexchangeformat.com/CxF3-core"><cc:Resources><cc:ObjectCollection>` + "\n" +
		strings.Join(objects, "\n") + `</cc:ObjectCollection><cc:ColorSpecificationCollection>
<cc:ColorSpecification Id="s"><cc:MeasurementSpec><cc:MeasurementType>Colorimetric_Emissive</cc:MeasurementType>
</cc:MeasurementSpec></cc:ColorSpecification></cc:ColorSpecificationCollection></cc:Resources></cc:CxF>`
}

func object(kind string, number int, content string) string {
	return fmt.Sprintf(`<cc:Object ObjectType="%s" Name="%[1]s%d">%s</cc:Object>`, kind, number, content)
}

func lit(x, y, z float64) string {
	return fmt.Sprintf(`<cc:ColorValues><cc:ColorCIEXYZ ColorSpecification="s"><cc:X>%v</cc:X><cc:Y> %v </cc:Y>`+
		`<cc:Z>%v</cc:Z></cc:ColorCIEXYZ></cc:ColorValues>`, x, y, z)
}

func sent(r, g, b int) string {
	return fmt.Sprintf(`<cc:DeviceColorValues><cc:ColorRGB><cc:R>%d</cc:R><cc:G>%d</cc:G><cc:B>%d</cc:B></cc:ColorRGB>`+
		`</cc:DeviceColorValues>`, r, g, b)
}

// inProfile returns a profile whose only tag is CxF, with those bytes after the type's header.
func inProfile(compressed []byte) string {
	profile := make([]byte, 128)
	copy(profile[36:], "acsp")
	profile = append(binary.BigEndian.AppendUint32(profile, 1), "CxF "...)
	profile = binary.BigEndian.AppendUint32(profile, 144)
	profile = binary.BigEndian.AppendUint32(profile, uint32(12+len(compressed)))
	return string(profile) + "ZXML\x00\x00\x00\x00\x00\x00\x00\x01" + string(compressed)
}

func deflated(text string) []byte {
	var out bytes.Buffer
	w := zlib.NewWriter(&out)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return out.Bytes()
}

var (
	apart = displayCxF(object("Measurement", 1, lit(95, 100, 109)), object("OptMeasurement", 1, lit(41, 21, 2)),
		object("OptMeasurement", 2, lit(1, 2, 3)), object("OptTarget", 2, sent(0, 51, 0)),
		object("OptTarget", 1, sent(255, 0, 0)), object("Target", 1, sent(255, 255, 255)))
	bcsPatch = `<patch frame="1"><stimuli><red>%v</red><green>%v</green><blue>%v</blue></stimuli>` +
		"<results><XYZ><X>%v</X><Y>%v</Y><Z>%v</Z></XYZ></results></patch>\n"
	bcs = `<builder_color_space><data>` + fmt.Sprintf(bcsPatch+bcsPatch+bcsPatch,
		1, 1, 1, 95, 100, 109, 1, 0, 0, 41, 21, 2, 0, 0.2, 0, 1, 2, 3) + `</data></builder_color_space>`
	cxf2Colour = `<Color><ColorSpaceEmissiveCIEXYZ><X>%v</X><Y>%v</Y><Z>%v</Z></ColorSpaceEmissiveCIEXYZ>` +
		"<ColorSpaceRGB><Red>%v</Red><Green>%v</Green><Blue>%v</Blue></ColorSpaceRGB></Color>\n"
	cxf2 = `<CxF><Palette><ColorSet>` + fmt.Sprintf(cxf2Colour+cxf2Colour+cxf2Colour,
		95, 100, 109, 1, 1, 1, 41, 21, 2, 1, 0, 0, 1, 2, 3, 0, 0.2, 0) + `</ColorSet></Palette></CxF>`
	quoted = "\"CTI3\";;\n\"NORMALIZED_TO_Y_100 \"\"NO\"\"\";;\n\"BEGIN_DATA_FORMAT\"\n" +
		"\"SAMPLE_ID RGB_R RGB_G RGB_B XYZ_X XYZ_Y XYZ_Z\"\n\"END_DATA_FORMAT\"\n\"BEGIN_DATA\"\r\n" +
		"\"\"\"a b\"\" 100 100 100 95 100 109\"\n\"2 100 0 0 41 21 2\"\n\"3 0 20 0 1 2 3\"\n\"END_DATA\"\n"
	hcfrGreys = "Measure;0;1;2\nIRE;7,5;26;100\nX;1;-99999,992188;95\nY;2;-99999,992188;100\nZ;3;-99999,992188;109\n" +
		"R;1;1;1\nG;1;1;1\nB;1;1;1\n"
)

func TestMakersFormats(t *testing.T) {
	three := []calib.Sample{
		{RGB: colour.RGB{1, 1, 1}, XYZ: colour.XYZ{95, 100, 109}},
		{RGB: colour.RGB{1, 0, 0}, XYZ: colour.XYZ{41, 21, 2}},
		{RGB: colour.RGB{0, 0.2, 0}, XYZ: colour.XYZ{1, 2, 3}},
	}
	for name, c := range map[string]struct {
		text string
		want []calib.Sample
	}{
		"CxF3 with targets apart": {apart, three},
		"that in a profile":       {inProfile(deflated(apart + "\x00")), three},
		"CxF3 with RGB in each object": {
			displayCxF(object("Patch", 1, lit(95, 100, 109)+sent(255, 255, 255)),
				object("Patch", 2, lit(41, 21, 2)+sent(255, 0, 0)), object("Patch", 3, lit(1, 2, 3)+sent(0, 51, 0))),
			three,
		},
		"CxF3 in xyY": {
			displayCxF(object("Patch", 1, sent(255, 255, 255)+
				`<cc:ColorValues><cc:ColorEmissiveCIExyY><cc:x>0.25</cc:x>`+
				`<cc:y>0.5</cc:y><cc:Y>100</cc:Y></cc:ColorEmissiveCIExyY></cc:ColorValues>`)),
			[]calib.Sample{{RGB: colour.Grey(1), XYZ: colour.XYZ{50, 100, 50}}},
		},
		"CxF2":                 {cxf2, three},
		"ColourSpace":          {bcs, three},
		"every line in quotes": {quoted, three},
		"HCFR's greys":         {hcfrGreys, []calib.Sample{{XYZ: colour.XYZ{1, 2, 3}}, three[0]}},
		"HCFR's primaries": {
			"Measure,Red,Green,White\nX,41,-99999.99,95\nY,21,-99999.99,100\nZ,2,-99999.99,109\n",
			[]calib.Sample{three[1], three[0]},
		},
	} {
		d, err := dataset.Parse([]byte(c.text), dataset.Options{})
		if err != nil || d.Kind != dataset.Readings || d.Device != calib.Display || d.Luminance != 100 ||
			!slices.Equal(d.Samples(), c.want) {
			t.Errorf("%s: got %+v, %v", name, d, err)
		}
	}
}

func TestMakersFaultsAreNamed(t *testing.T) {
	whole := deflated(apart)
	flipped := slices.Clone(whole)
	flipped[len(flipped)-1]++
	for text, want := range map[string]string{
		inProfile(whole[:len(whole)/2]):                  "its CxF tag cannot be inflated (unexpected EOF)",
		inProfile(flipped):                               "checksum",
		inProfile(deflated(strings.Repeat(" ", 17<<20))): "limit of 16 MB",
		inProfile(deflated(apart[:300])):                 "embedded readings: the XML is damaged",
		strings.Replace(apart, "OptTarget\"", "Other\"", 1): `2 objects of the type "OptMeasurement" ` +
			`have a colour, and 1`,
		strings.Replace(apart, ">51<", ">300<", 1):           "line 4",
		strings.Replace(bcs, "results>", "other>", 2):        "line 1: the patch lacks",
		`<builder_color_space><head/></builder_color_space>`: ".bpd",
		strings.Replace(cxf2, "ColorSpaceRGB>", "Other>", 2): "differ in number",
		strings.Replace(hcfrGreys, ";26;100", ";26", 1):      "differ in number",
		strings.Replace(hcfrGreys, ";95", ";9x5", 1):         "line 3, column 4",
	} {
		_, err := dataset.Parse([]byte(text), dataset.Options{})
		testenv.WantError(t, err, want)
	}
}

func FuzzMakersFormats(f *testing.F) {
	for _, text := range []string{apart, bcs, cxf2, quoted, hcfrGreys, inProfile(deflated(apart))} {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if d, err := dataset.Parse(data, dataset.Options{}); err == nil && d.Kind == dataset.Readings {
			if len(d.Samples()) == 0 {
				t.Error("readings with no rows")
			}
		}
	})
}

func TestMakersRealFiles(t *testing.T) {
	read := func(path string) *dataset.Dataset {
		d, err := dataset.ReadReadings(path, dataset.Options{})
		testenv.Must(t, err)
		return d
	}
	field := func(name string) string { return testenv.Data(t, "../field/"+name) }
	// The tables were extracted from those files by other means.
	for file, table := range map[string]string{
		"xrite-projector-canon.icc": "projector-canon-119.csv",
		"xrite-macbook-pro-16.icc":  "macbook-pro-16-119.csv",
		"hcfr.GrayScaleSheet.csv":   "pq-qdoled-greys-51.csv",
	} {
		got, want := read(field(file)), read(field(table))
		if !slices.EqualFunc(got.Samples(), want.Samples(), func(a, b calib.Sample) bool {
			return testenv.Near(a.RGB, b.RGB, 1e-5) && testenv.Near(a.XYZ, b.XYZ, 0.01)
		}) || got.Curves != nil {
			t.Errorf("%s differs from %s", file, table)
		}
	}
	if d := read(field("xrite-cxf2-macbook-pro-13.icc")); len(d.Rows) != 33 || int(d.Luminance) != 317 {
		t.Errorf("got %d rows and %v cd/m²", len(d.Rows), d.Luminance)
	}
	if d := read(field("quoted-by-a-spreadsheet.ti3")); d.Luminance != 116.993625 || d.Curves == nil ||
		d.Instrument != "X-Rite i1 DisplayPro, ColorMunki Display" {
		t.Errorf("got %v cd/m² from %q", d.Luminance, d.Instrument)
	}

	base := strings.TrimSuffix(testenv.WriteFile(t, "six.bcs", testenv.ReadFile(t, field("colourspace-6.bcs"))), ".bcs")
	testenv.Run(t, "", "ls2ti3", base+".bcs", base)
	ours, argyll := read(base+".bcs").Normalised(), read(base+".ti3").Normalised()
	if !slices.EqualFunc(ours.Samples(), argyll.Samples(), func(a, b calib.Sample) bool {
		return testenv.Near(a.RGB, b.RGB, 1e-5) && testenv.Near(a.XYZ, b.XYZ, 0.001)
	}) {
		t.Errorf("got %v, and from ls2ti3 %v", ours.Samples(), argyll.Samples())
	}
}
