package dataset

import (
	"encoding/xml"
	"errors"
	"fmt"
	"strings"

	"github.com/tristim/tristim/calib/cgats"
	"github.com/tristim/tristim/internal/base/textfile"
)

// bcsFile is a profile of ColourSpace or LightSpace.
type bcsFile struct {
	Name string `xml:"name,attr"`
	// Stimuli of 0 and 1 stand for these 8-bit codes.
	Lowest  string `xml:"head>patch_scale_min"`
	Highest string `xml:"head>patch_scale_max"`
	Data    struct {
		Frames  string     `xml:"frames,attr"`
		Patches []bcsPatch `xml:"patch"`
	} `xml:"data"`
}

type bcsPatch struct {
	Frame   string `xml:"frame,attr"`
	Stimuli *struct {
		Red   string `xml:"red"`
		Green string `xml:"green"`
		Blue  string `xml:"blue"`
	} `xml:"stimuli"`
	XYZ  *xmlXYZ `xml:"results>XYZ"`
	line int
}

// UnmarshalXML notes where the patch is, for errors.
func (p *bcsPatch) UnmarshalXML(d *xml.Decoder, start xml.StartElement) error {
	type plain bcsPatch
	p.line, _ = d.InputPos()
	return d.DecodeElement((*plain)(p), &start)
}

func (r *reader) readBCS(file bcsFile) error {
	patches := file.Data.Patches
	switch {
	case len(patches) == 0:
		return errors.New("it is of ColourSpace and has no patches, as a probe's .bpd has none; give a display's .bcs")
	case len(patches) > cgats.MaxRows:
		return fmt.Errorf("it passes the limit of %d patches; %w", cgats.MaxRows, errOverLimit)
	}
	r.d.Format = "ColourSpace's .bcs"
	r.d.Description = textfile.Printable(strings.TrimSpace(file.Name))
	s := &sheet{header: displayColumns("1")}
	for _, p := range patches {
		if p.Stimuli == nil || p.XYZ == nil {
			return fmt.Errorf("line %d: the patch lacks its stimuli or its XYZ, so they differ in number; "+
				"finish the measurement, and export it again", p.line)
		}
		s.rows = append(s.rows,
			trimmedRow(p.line, p.Frame, p.Stimuli.Red, p.Stimuli.Green, p.Stimuli.Blue, p.XYZ.X, p.XYZ.Y, p.XYZ.Z))
	}
	if frames, _ := ParseNumber(file.Data.Frames); frames > 0 && frames != float64(len(patches)) {
		r.d.note("the header promises %v patches and the file has %d", frames, len(patches))
	}
	lowest, _ := ParseNumber(strings.TrimSpace(file.Lowest))
	if highest, _ := ParseNumber(strings.TrimSpace(file.Highest)); highest > 0 && (lowest != 0 || highest != 255) {
		r.d.note("RGB of 0 to 1 was sent as the codes %v to %v", lowest, highest)
	}
	return r.understandDisplay(s)
}
