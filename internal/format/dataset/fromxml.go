package dataset

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/tristim/tristim/calib/cgats"
)

// readXML goes by the name of the root element.
func (r *reader) readXML(text string) error {
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.CharsetReader = func(_ string, in io.Reader) (io.Reader, error) { return in, nil } // it is UTF-8 by now
	root, err := rootOf(decoder)
	if err != nil {
		return damagedXML(err)
	}
	switch root.Name.Local {
	case "CxF":
		var file cxfFile
		if err := decoder.DecodeElement(&file, &root); err != nil {
			return damagedXML(err)
		}
		return r.readCxF(file)
	case "builder_color_space":
		var file bcsFile
		if err := decoder.DecodeElement(&file, &root); err != nil {
			return damagedXML(err)
		}
		return r.readBCS(file)
	}
	return errors.New("it is XML, and not CxF or ColourSpace's .bcs; export it as CxF3, CGATS or CSV")
}

func rootOf(decoder *xml.Decoder) (xml.StartElement, error) {
	for {
		token, err := decoder.Token()
		if root, found := token.(xml.StartElement); found || err != nil {
			return root, err
		}
	}
}

func damagedXML(cause error) error {
	return fmt.Errorf("the XML is damaged or cut short (%w); export it again", cause)
}

// xmlXYZ is how every maker's XML spells a colour.
type xmlXYZ struct{ X, Y, Z string }

// displayColumns head a sheet of a display's readings, whose RGB runs from 0 to top.
func displayColumns(top string) []string {
	scale := " (0-" + top + ")"
	return []string{"name", "R" + scale, "G" + scale, "B" + scale, "X", "Y", "Z"}
}

func trimmedRow(line int, cells ...string) cgats.Row {
	for i, cell := range cells {
		cells[i] = strings.TrimSpace(cell)
	}
	return cgats.Row{Line: line, Cells: cells}
}

// understandDisplay is for the formats that hold only a display's readings, in cd/m².
func (r *reader) understandDisplay(s *sheet) error {
	r.header.Keywords = []cgats.Keyword{{Name: "DEVICE_CLASS", Value: "DISPLAY"}}
	r.absolute = true
	return r.understand(s)
}
