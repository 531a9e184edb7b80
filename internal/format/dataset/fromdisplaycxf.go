package dataset

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"slices"
	"strings"
)

type cxfRGB struct {
	R, G, B  string
	MaxRange string // 255 if it is absent
}

// emissiveForms are the colours that a display's object may have, the most direct first.
var emissiveForms = []string{
	"ColorEmissiveCIEXYZ", "ColorCIEXYZ", "ColorEmissiveCIExyY", "ColorCIExyY", "EmissiveSpectrum",
	"ReflectanceSpectrum", // as some programs call any spectrum
}

// isOfADisplay reports whether the file has both light that was emitted, and RGB.
func (f cxfFile) isOfADisplay() bool {
	return slices.ContainsFunc(f.Objects, func(o cxfObject) bool { return o.RGB != nil }) &&
		slices.ContainsFunc(f.Objects, func(o cxfObject) bool {
			v := o.firstOf(emissiveForms...)
			return v != nil && (f.Prism.DeviceType == "Display" ||
				strings.Contains(v.XMLName.Local+f.spec(v.Spec).Type, "Emissive"))
		})
}

func (r *reader) readDisplayCxF(file cxfFile) error {
	readings, err := withStimuli(file.Objects)
	if err != nil {
		return err
	}
	first := readings[0].firstOf(emissiveForms...)
	colours := []string{"X", "Y", "Z"}
	switch form := first.XMLName.Local; {
	case strings.HasSuffix(form, "xyY"):
		colours = []string{"x", "y", "Y"}
	case strings.HasSuffix(form, "Spectrum"):
		if colours, err = cxfBands(first, file.spec(first.Spec)); err != nil {
			return err
		}
	}
	top := func(o cxfObject) string { return cmp.Or(strings.TrimSpace(o.RGB.MaxRange), "255") }
	s := &sheet{header: slices.Concat(displayColumns(top(readings[0]))[:4], colours)}
	for _, o := range readings {
		var cells []string
		if v := o.firstOf(first.XMLName.Local); v != nil && v.Start == first.Start {
			cells = v.cells(colours)
		}
		if len(cells) != len(colours) || top(o) != top(readings[0]) {
			return fmt.Errorf("line %d: the object's form of colour or its RGB range differs from the first one's; "+
				"export all readings alike", o.line)
		}
		s.rows = append(s.rows, trimmedRow(o.line, append([]string{o.Name, o.RGB.R, o.RGB.G, o.RGB.B}, cells...)...))
	}
	return r.understandDisplay(s)
}

// withStimuli returns the measured objects, each with its RGB. X-Rite keeps the RGB in objects of their own: the
// type Measurement goes with Target, OptMeasurement with OptTarget, and so on.
func withStimuli(objects []cxfObject) (readings []cxfObject, err error) {
	measured := map[string][]cxfObject{}
	targets := map[string][]cxfObject{}
	var types []string
	for _, o := range objects {
		switch lit := o.firstOf(emissiveForms...) != nil; {
		case o.RGB != nil && (!lit || strings.Contains(o.Type, "Target")):
			targets[o.Type] = append(targets[o.Type], o)
		case o.RGB != nil:
			readings = append(readings, o)
		case lit:
			if measured[o.Type] == nil {
				types = append(types, o.Type)
			}
			measured[o.Type] = append(measured[o.Type], o)
		}
	}
	for _, kind := range types {
		stimuli := targets[strings.Replace(kind, "Measurement", "Target", 1)]
		if stimuli == nil && len(types) == 1 {
			stimuli = targets["Target"]
		}
		if len(stimuli) != len(measured[kind]) {
			return nil, fmt.Errorf("its readings and stimuli differ in number: %d objects of the type %.40q have "+
				"a colour, and %d have their RGB; export it again", len(measured[kind]), kind, len(stimuli))
		}
		stimuli = inOrderOf(measured[kind], stimuli)
		for i, o := range measured[kind] {
			o.RGB = stimuli[i].RGB
			readings = append(readings, o)
		}
	}
	if readings == nil {
		return nil, errors.New("it has only targets, and no readings of them; measure them, and export it again")
	}
	return readings, nil
}

// inOrderOf returns the stimuli that go with the readings: by the number that ends their names if every reading has
// one of its own, and otherwise in the file's order.
func inOrderOf(readings, stimuli []cxfObject) []cxfObject {
	number := func(o cxfObject) string { return o.Name[len(strings.TrimRight(o.Name, "0123456789")):] }
	byNumber := map[string]cxfObject{}
	for _, o := range stimuli {
		byNumber[number(o)] = o
	}
	var ordered []cxfObject
	for _, o := range readings {
		stimulus, found := byNumber[number(o)]
		if !found {
			return stimuli
		}
		delete(byNumber, number(o))
		ordered = append(ordered, stimulus)
	}
	return ordered
}

// cxf2Colour is a reading in the profiles that X-Rite's programs made until about 2014.
type cxf2Colour struct {
	Name string  `xml:"ColorName,attr"`
	XYZ  *xmlXYZ `xml:"ColorSpaceEmissiveCIEXYZ"`
	// RGB is 0 to 1, whatever depth the file states.
	RGB  *struct{ Red, Green, Blue string } `xml:"ColorSpaceRGB"`
	line int
}

// UnmarshalXML notes where the colour is, for errors.
func (c *cxf2Colour) UnmarshalXML(d *xml.Decoder, start xml.StartElement) error {
	type plain cxf2Colour
	c.line, _ = d.InputPos()
	return d.DecodeElement((*plain)(c), &start)
}

func (r *reader) readCxF2(colours []cxf2Colour) error {
	if !slices.ContainsFunc(colours, func(c cxf2Colour) bool { return c.XYZ != nil }) {
		return errors.New("it is CxF2, of which only a display's XYZ is read, and it has none; " +
			"export it as CxF3, CGATS or CSV")
	}
	r.d.Format = "CxF2"
	s := &sheet{header: []string{"name", "Red", "Green", "Blue", "X", "Y", "Z"}}
	for _, c := range colours {
		if c.XYZ == nil || c.RGB == nil {
			return fmt.Errorf("line %d: the colour lacks its RGB or its XYZ, so readings and stimuli differ in "+
				"number; export it again", c.line)
		}
		s.rows = append(s.rows,
			trimmedRow(c.line, c.Name, c.RGB.Red, c.RGB.Green, c.RGB.Blue, c.XYZ.X, c.XYZ.Y, c.XYZ.Z))
	}
	return r.understandDisplay(s)
}
