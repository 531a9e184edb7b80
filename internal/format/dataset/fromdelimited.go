package dataset

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/tristim/tristim/calib/cgats"
)

var (
	separatorNames = map[rune]string{'\t': "tabs", ';': "semicolons", ',': "commas", '|': "bars", ' ': "spaces"}
	separatorLine  = regexp.MustCompile(`(?i)^"?sep=([\t;,| ])"?[\t;, ]*\n`)
)

// The header is looked for in this many records, within this many bytes.
const previewRecords, previewBytes = 200, 1 << 20

// readDelimited takes the separator to be the first that reveals a header.
func (r *reader) readDelimited(text string) error {
	separators := []rune{'\t', ';', ',', '|', ' '}
	if match := separatorLine.FindStringSubmatch(text); match != nil {
		separators = []rune(match[1])
		text = text[len(match[0])-1:]
	}
	var widest []string
	for _, separator := range separators {
		preview, err := splitRecords(text[:min(len(text), previewBytes)], separator, previewRecords)
		if errors.Is(err, errOverLimit) && separator != ' ' {
			return err
		}
		if _, _, hcfr := hcfrStimuli(preview); hcfr && len(r.options.Columns) == 0 {
			return r.readHCFR(preview)
		}
		if build := r.findShape(preview, separator == ' '); build != nil {
			r.d.Format = "a table with " + separatorNames[separator]
			return r.readRecords(text, separator, build)
		}
		if separator != ' ' {
			for _, record := range preview {
				if len(record.Cells) > max(len(widest), 2) {
					widest = record.Cells
				}
			}
		}
	}
	return r.noHeader(widest)
}

func (r *reader) readRecords(text string, separator rune, build arranger) error {
	records, err := splitRecords(text, separator, cgats.MaxRows+previewRecords)
	if err != nil {
		return err
	}
	s, err := build(records)
	if err != nil {
		return err
	}
	return r.understand(s)
}

func (r *reader) noHeader(widest []string) error {
	if widest == nil {
		return errors.New("it is not CGATS, a table with a header or an ICC profile; " +
			"give a .ti3, or a CSV with columns such as R,G,B,X,Y,Z")
	}
	if _, err := recognise(widest, r.options.Columns); err != nil {
		return err
	}
	return fmt.Errorf("it is not CGATS, and no row names RGB, XYZ, xyY, Lab or wavelengths (the fullest has %s); "+
		"map the columns by name or number with --columns, as in R=1,G=2,B=3,X=4,Y=5,Z=6", listNames(widest))
}

var errOverLimit = errors.New("check that it is the right file, or split it")

// splitRecords returns up to most records that have something in them, with
// their cells trimmed. Only the full limit counts as an error.
func splitRecords(text string, separator rune, most int) ([]cgats.Row, error) {
	if err := checkLineLengths(text); err != nil {
		return nil, err
	}
	in := csv.NewReader(strings.NewReader(text))
	in.Comma = separator
	in.FieldsPerRecord = -1
	in.LazyQuotes = true
	in.TrimLeadingSpace = separator != '\t'
	var records []cgats.Row
	for cells := 0; len(records) < most; {
		record, err := in.Read()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return records, err
		}
		line, _ := in.FieldPos(0)
		if separator == ' ' && record[0] == "#" && len(record) > 1 { // NumPy and gnuplot comment their headers out
			record = record[1:]
			record[0] = "#" + record[0]
		}
		for i, cell := range record {
			record[i] = strings.TrimSpace(cell)
		}
		cells += len(record)
		if len(record) > cgats.MaxFields || cells > cgats.MaxCells || len(records) > cgats.MaxRows {
			return nil, fmt.Errorf("line %d: the table passes the limit of %d rows, %d fields or %d values; %w",
				line, cgats.MaxRows, cgats.MaxFields, cgats.MaxCells, errOverLimit)
		}
		if filled(record) > 0 {
			records = append(records, cgats.Row{Line: line, Cells: record})
		}
	}
	return records, nil
}

// checkLineLengths refuses a huge line before it is split into millions of cells.
func checkLineLengths(text string) error {
	number := 0
	for line := range strings.Lines(text) {
		number++
		if len(line) >= previewBytes/2 {
			return fmt.Errorf("line %d is longer than the limit of %d kB; %w", number, previewBytes/2>>10, errOverLimit)
		}
	}
	return nil
}

// filled returns the number of cells up to the last that is not empty.
func filled(cells []string) int {
	for i, cell := range slices.Backward(cells) {
		if cell != "" {
			return i + 1
		}
	}
	return 0
}
