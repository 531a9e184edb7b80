package dataset_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/internal/test/testenv"
)

func cxf(tristimulus string, values ...string) string {
	var objects strings.Builder
	for i, v := range values {
		fmt.Fprintf(&objects,
			"<cc:Object ObjectType=\"Standard\" Name=\"A%d\"><cc:ColorValues>%s</cc:ColorValues></cc:Object>\n", i+1, v)
	}
	return `<?xml version="1.0" encoding="UTF-16"?>
<cc:CxF xmlns:cc="http://colorexchangeformat.com/CxF3-core"><cc:Resources><cc:ObjectCollection>
<cc:Object ObjectType="Target" Name="Target1"><cc:DeviceColorValues/></cc:Object>
` + objects.String() +
		`</cc:ObjectCollection><cc:ColorSpecificationCollection><cc:ColorSpecification Id="M0"><cc:TristimulusSpec>` +
		tristimulus + `</cc:TristimulusSpec>
<cc:MeasurementSpec><cc:WavelengthRange StartWL="380" Increment="50"/></cc:MeasurementSpec>
</cc:ColorSpecification></cc:ColorSpecificationCollection></cc:Resources></cc:CxF>`
}

func TestCxF(t *testing.T) {
	spectrum := func(spec, values string) string {
		return `<cc:ReflectanceSpectrum StartWL="400" ColorSpecification="` + spec + `">` + values +
			`</cc:ReflectanceSpectrum>`
	}
	const ramp, lab = "0.1 0.2 0.3 0.4\n 0.5 0.6 0.7",
		`<cc:ColorCIELab ColorSpecification="M0"><cc:L>50</cc:L><cc:A>20</cc:A><cc:B>-30</cc:B></cc:ColorCIELab>`
	parse := func(text string) (*dataset.Dataset, error) {
		return dataset.Parse([]byte(text), dataset.Options{Surfaces: true})
	}

	d, err := parse(cxf("", lab+spectrum("M0", ramp), spectrum("M0", ramp), spectrum("M2", ramp)))
	testenv.Must(t, err)
	if s := d.Rows[1].Spectrum; len(d.Rows) != 2 || d.Rows[1].Name != "A2" || s.First != 400 || s.Last != 700 ||
		s.At(450) != 0.2 || !strings.Contains(d.Notes[0], "1 objects have none") {
		t.Errorf("got %+v, with %+v", d, s)
	}
	d, err = parse(cxf("<cc:Illuminant>D65</cc:Illuminant><cc:Observer>2_Degree</cc:Observer>", lab))
	testenv.Must(t, err)
	if !testenv.Near(d.Rows[0].XYZ.Lab(colour.D65().Scale(100)), [3]float64{50, 20, -30}, 1e-9) ||
		d.White != colour.D65().Scale(100) {
		t.Errorf("got %+v under %v", *d.Rows[0].XYZ, d.White)
	}
	for text, phrase := range map[string]string{
		cxf("<cc:Observer>10_Degree</cc:Observer>", lab): "10_Degree",
		cxf(""):                       "no objects",
		cxf("", lab)[:300]:            "cut short",
		"<?xml version='1.0'?><svg/>": "not CxF",
		cxf("", spectrum("M0", ramp), spectrum("M0", ramp+" 0.8")): "line 6",
		cxf("", spectrum("M1", ramp)):                              "WavelengthRange",
		cxf("", strings.Replace(lab, "20", "x", 1)):                "line 4",
	} {
		_, err := parse(text)
		testenv.WantError(t, err, phrase)
	}
}

func TestARoundedWhiteKeepsItsName(t *testing.T) {
	for stated, name := range map[string]string{
		"0.9505 1 1.089":  "D65",
		"96.42 100 82.52": "D50",
		"1.0985 1 0.3558": "x 0.4476",
	} {
		d, err := dataset.Parse([]byte("CGATS.17\nILLUMINANT_WHITE_POINT_XYZ \""+stated+
			"\"\nBEGIN_DATA_FORMAT\nLAB_L LAB_A LAB_B\nEND_DATA_FORMAT\nBEGIN_DATA\n50 0 0\nEND_DATA\n"),
			dataset.Options{})
		testenv.Must(t, err)
		if !strings.Contains(d.Notes[0], "relative to "+name) {
			t.Errorf("%s: %q", stated, d.Notes)
		}
	}
}

func TestSpellingsOfAName(t *testing.T) {
	for _, pair := range [][2]string{
		{"A01", "a1"}, {"1A", "A1"}, {"GS00", "gs0"}, {"Neutral 6.5 (.44 D)", "neutral_6.5"}, {"007", "7"},
	} {
		if dataset.NameKey(pair[0]) != dataset.NameKey(pair[1]) {
			t.Errorf("%q differ", pair)
		}
	}
	if dataset.NameKey("A10") == dataset.NameKey("A1") || dataset.NameKey("A101") == dataset.NameKey("A11") {
		t.Error("a zero was lost")
	}
}
