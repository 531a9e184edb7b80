package dataset

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/tristim/tristim/calib/cgats"
	"github.com/tristim/tristim/internal/base/textfile"
)

// cxfFile is the part of CxF3 (ISO 17972), or of CxF2, that gives colours.
type cxfFile struct {
	Description string       `xml:"FileInformation>Description"`
	Objects     []cxfObject  `xml:"Resources>ObjectCollection>Object"`
	Specs       []cxfSpec    `xml:"Resources>ColorSpecificationCollection>ColorSpecification"`
	OldColours  []cxf2Colour `xml:"Palette>ColorSet>Color"`
	Prism       struct {
		DeviceType string `xml:"DeviceType,attr"`
	} `xml:"CustomResources>Prism>ProfileSettings"` // X-Rite's own
}

type cxfObject struct {
	Name   string `xml:"Name,attr"`
	Type   string `xml:"ObjectType,attr"`
	Values struct {
		List []cxfValue `xml:",any"`
	} `xml:"ColorValues"`
	RGB  *cxfRGB `xml:"DeviceColorValues>ColorRGB"`
	line int
}

// UnmarshalXML notes where the object is, for errors.
func (o *cxfObject) UnmarshalXML(d *xml.Decoder, start xml.StartElement) error {
	type plain cxfObject
	o.line, _ = d.InputPos()
	return d.DecodeElement((*plain)(o), &start)
}

type cxfValue struct {
	XMLName xml.Name
	Spec    string `xml:"ColorSpecification,attr"`
	Start   string `xml:"StartWL,attr"`
	Text    string `xml:",chardata"`
	Parts   []struct {
		XMLName xml.Name
		Text    string `xml:",chardata"`
	} `xml:",any"`
}

type cxfSpec struct {
	ID         string `xml:"Id,attr"`
	Illuminant string `xml:"TristimulusSpec>Illuminant"`
	Observer   string `xml:"TristimulusSpec>Observer"`
	Type       string `xml:"MeasurementSpec>MeasurementType"`
	Range      struct {
		Start string `xml:"StartWL,attr"`
		Step  string `xml:"Increment,attr"`
	} `xml:"MeasurementSpec>WavelengthRange"`
}

// readCxF reads a display's readings, or else the richest form of colour that the first measured object has.
func (r *reader) readCxF(file cxfFile) error {
	r.d.Format = "CxF3"
	r.d.Description = textfile.Printable(strings.TrimSpace(file.Description))
	switch {
	case len(file.Objects)+len(file.OldColours) > cgats.MaxRows:
		return fmt.Errorf("it passes the limit of %d objects; %w", cgats.MaxRows, errOverLimit)
	case len(file.OldColours) > 0:
		return r.readCxF2(file.OldColours)
	case file.isOfADisplay():
		return r.readDisplayCxF(file)
	}
	objects := slices.DeleteFunc(file.Objects, func(o cxfObject) bool { return o.best() == nil })
	if len(objects) == 0 {
		return errors.New("it has no objects with spectra, Lab or XYZ as CxF3 gives them; " +
			"export it as CxF3, CGATS or CSV")
	}
	first := objects[0].best()
	header, err := r.cxfHeader(first, file.spec(first.Spec))
	if err != nil {
		return err
	}
	// Instruments that measure with and without ultraviolet list every patch under each condition.
	s := &sheet{header: append([]string{"name"}, header...)}
	for _, o := range objects {
		i := slices.IndexFunc(o.Values.List, func(v cxfValue) bool {
			return v.XMLName == first.XMLName && v.Spec == first.Spec
		})
		if i < 0 {
			continue
		}
		cells := o.Values.List[i].cells(header)
		if len(cells) != len(header) || o.Values.List[i].Start != first.Start {
			return fmt.Errorf("line %d: the object's wavelengths differ from the first one's; "+
				"export all spectra on the same wavelengths", o.line)
		}
		s.rows = append(s.rows, cgats.Row{Line: o.line, Cells: append([]string{strings.TrimSpace(o.Name)}, cells...)})
	}
	if others := len(objects) - len(s.rows); others > 0 {
		r.d.note("only colours of the specification %.40q are read, and %d objects have none", first.Spec, others)
	}
	return r.understand(s)
}

func (f cxfFile) spec(id string) cxfSpec {
	if i := slices.IndexFunc(f.Specs, func(s cxfSpec) bool { return s.ID == id }); i >= 0 {
		return f.Specs[i]
	}
	return cxfSpec{}
}

func (o cxfObject) best() *cxfValue {
	return o.firstOf("ReflectanceSpectrum", "TransmittanceSpectrum", "ColorCIELab", "ColorCIEXYZ")
}

// firstOf returns the object's colour in the first of these forms that it has, or nil.
func (o cxfObject) firstOf(forms ...string) *cxfValue {
	for _, form := range forms {
		if i := slices.IndexFunc(o.Values.List, func(v cxfValue) bool { return v.XMLName.Local == form }); i >= 0 {
			return &o.Values.List[i]
		}
	}
	return nil
}

func (r *reader) cxfHeader(first *cxfValue, spec cxfSpec) (header []string, err error) {
	if header = map[string][]string{
		"ColorCIELab": {"LAB_L", "LAB_A", "LAB_B"},
		"ColorCIEXYZ": {"XYZ_X", "XYZ_Y", "XYZ_Z"},
	}[first.XMLName.Local]; header != nil {
		light := strings.TrimSpace(spec.Illuminant)
		if strings.Contains(spec.Observer, "10") || !slices.Contains([]string{"", "D50", "D65"}, light) {
			return nil, fmt.Errorf("its colours are for the light %.20q and the observer %.20q; "+
				"export spectra, or colours for D50 and 2°", light, spec.Observer)
		}
		r.header.Keywords = []cgats.Keyword{{Name: "ILLUMINANT", Value: light}}
		return header, nil
	}
	return cxfBands(first, spec)
}

// cxfBands names a spectrum's wavelengths.
func cxfBands(first *cxfValue, spec cxfSpec) (header []string, err error) {
	start, _ := ParseNumber(cmp.Or(first.Start, spec.Range.Start))
	step, _ := ParseNumber(spec.Range.Step)
	bands := len(strings.Fields(first.Text))
	if start < 200 || step <= 0 || bands > cgats.MaxFields {
		return nil, errors.New("its spectra have no usable WavelengthRange, with StartWL and Increment; " +
			"export it again")
	}
	for i := range bands {
		header = append(header, "SPEC_"+strconv.FormatFloat(start+step*float64(i), 'f', -1, 32))
	}
	return header, nil
}

func (v cxfValue) cells(header []string) []string {
	if v.Parts == nil {
		return strings.Fields(v.Text)
	}
	cells := make([]string, len(header))
	for i, field := range header {
		for _, part := range v.Parts {
			if part.XMLName.Local == field[len(field)-1:] || // xyY has both y and Y
				len(field) > 1 && strings.EqualFold(part.XMLName.Local, field[len(field)-1:]) {
				cells[i] = strings.TrimSpace(part.Text)
			}
		}
	}
	return cells
}
