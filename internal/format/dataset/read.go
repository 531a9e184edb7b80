package dataset

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/tristim/tristim/calib/icc"
	"github.com/tristim/tristim/internal/base/textfile"
)

// ErrJSON means that the file is JSON, and so may be a model.
var ErrJSON = errors.New("it is JSON, as a model is, and not a table of readings; " +
	"give a CGATS file, a CSV table or an ICC profile")

// Read parses a file of any kind. Its errors begin with the path.
func Read(path string, options Options) (*Dataset, error) {
	data, err := textfile.Load(path)
	var d *Dataset
	if err == nil {
		d, err = Parse(data, options)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return d, nil
}

// ReadReadings is Read for commands that need RGB values and their colours.
func ReadReadings(path string, options Options) (*Dataset, error) {
	d, err := Read(path, options)
	if err != nil || d.Kind == Readings {
		return d, err
	}
	remedy := "give a file of RGB values with their colours, such as a .ti3"
	if d.Kind == Print {
		remedy = "if they are not, say what they are of with --device"
	} else if d.unusedColumns {
		remedy += ", or name its other columns with --columns"
	}
	return nil, fmt.Errorf("%s: it holds %s; %s", path, d.Kind.Describe(), remedy)
}

// Parse is Read for a file's bytes.
func Parse(data []byte, options Options) (*Dataset, error) {
	if !icc.IsProfile(data) {
		return parseText(data, options)
	}
	embedded, err := icc.Readings(data)
	if err != nil {
		return nil, err
	}
	d, err := parseText(embedded, options)
	if err != nil {
		return nil, fmt.Errorf("in the profile's embedded readings: %w", err)
	}
	if strings.HasPrefix(d.Format, "CxF") && d.Kind == Readings {
		d.note("the readings are taken to be of the display without the profile's vcgt, which is not used")
	}
	d.Format += " in an ICC profile"
	return d, nil
}

var (
	cgatsMarker = regexp.MustCompile(`(?im)^[ \t]*"?(BEGIN_DATA|NUMBER_OF_FIELDS)`)
	xmlStart    = regexp.MustCompile(`^<(\?xml|(\w+:)?CxF|builder_color_space)`)
)

func parseText(data []byte, options Options) (*Dataset, error) {
	if err := refuseOtherFormats(data); err != nil {
		return nil, err
	}
	if bytes.HasPrefix(data, []byte("<?xml")) { // as X-Rite ends it
		data = bytes.TrimRight(data, "\x00")
	}
	text, encoding, err := textfile.Decode(data)
	if err != nil {
		return nil, fmt.Errorf("%w; give a CGATS file, a CSV table or an ICC profile", err)
	}
	r := reader{options: options, d: &Dataset{Encoding: encoding, Notes: []string{}}}
	const longestHeader = 1 << 20
	switch start := strings.TrimSpace(text); {
	case start == "":
		err = errors.New("it is empty; copy or export it again")
	case start[0] == '{':
		err = ErrJSON
	case xmlStart.MatchString(start):
		err = r.readXML(text)
	case cgatsMarker.MatchString(text[:min(len(text), longestHeader)]):
		err = r.readCGATS(r.unquoteLines(text))
	default:
		err = r.readDelimited(text)
	}
	if err != nil {
		return nil, err
	}
	return r.d, nil
}

func refuseOtherFormats(data []byte) error {
	const picture, workbook = "it is a picture, not a table of readings; read the chart in it with tristim chart",
		"it is a workbook or an archive; save the sheet as CSV, or unpack it"
	for signature, reason := range map[string]string{
		"\x89PNG": picture, "\xff\xd8\xff": picture, "II*\x00": picture, "MM\x00*": picture,
		"PK\x03\x04": workbook, "\xd0\xcf\x11\xe0": workbook, "\x1f\x8b": workbook,
		"%PDF-": "it is a PDF document; export the readings as CGATS or CSV",
	} {
		if bytes.HasPrefix(data, []byte(signature)) {
			return errors.New(reason)
		}
	}
	return nil
}
