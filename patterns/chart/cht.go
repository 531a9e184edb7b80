package chart

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tristim/tristim/calib/colour"
)

// isCHT reports whether the text is one of ArgyllCMS's recognition files, which begin with their boxes.
func isCHT(text string) bool { return chtStart.MatchString(text) }

var (
	chtStart     = regexp.MustCompile(`^(\s|#.*\n)*BOXES\s+\d`)
	leadingZeros = regexp.MustCompile(`(^|\D)0+(\d)`)
)

// parseCHT takes the sample boxes and their expected colours, as ArgyllCMS's "Scan Recognition Format File" describes
// them. Its lists of edges are not needed to find a chart.
func parseCHT(text string) (*Layout, error) {
	var grids []gridFile
	section := []string{""} // the words of the last keyword's line
	expected := map[string]colour.Lab{}
	room := maxPatches
	for i, line := range strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text), "\n") {
		var err error
		switch words := strings.Fields(line); {
		case len(words) == 0 || words[0][0] == '#':
		case slices.Contains([]string{"BOXES", "BOX_SHRINK", "REF_ROTATION", "XLIST", "YLIST", "EXPECTED"}, words[0]):
			section = words
		case section[0] == "BOXES" && words[0] != "F" && words[0] != "D": // fiducial marks and diagnostic boxes
			var g gridFile
			g, err = parseBoxes(words, room)
			room -= len(g.Names)
			grids = joinGrid(grids, g)
		case section[0] == "EXPECTED":
			// One of ArgyllCMS's own files goes on with a second list, of RGB.
			if _, known := expected[labelKey(words[0])]; !known {
				expected[labelKey(words[0])], err = parseExpected(words, section)
			}
		}
		if err != nil {
			return nil, fmt.Errorf("line %d: %w; correct the line, or copy the file again", i+1, err)
		}
	}
	if section[0] == "BOXES" {
		return nil, errors.New("it ends among its boxes; copy the file again")
	}
	l, err := newLayout("", grids)
	if err != nil {
		return nil, err
	}
	// The expected colours are only rough, so they are no edition.
	for i, p := range l.Patches {
		if lab, known := expected[labelKey(p.Name)]; known {
			l.Patches[i].Lab = &lab
		}
	}
	return l, nil
}

func labelKey(label string) string {
	return leadingZeros.ReplaceAllString(strings.ToUpper(label), "$1$2")
}

func parseNumbers(words []string) (numbers []float64, err error) {
	for _, word := range words {
		v, err := strconv.ParseFloat(word, 64)
		if err != nil || !(math.Abs(v) < 1e6) {
			return nil, fmt.Errorf("%.20q is not a number", word)
		}
		numbers = append(numbers, v)
	}
	return numbers, nil
}

func parseExpected(words, section []string) (colour.Lab, error) {
	v, err := parseNumbers(words[1:])
	switch {
	case err != nil:
		return colour.Lab{}, err
	case len(v) != 3:
		return colour.Lab{}, errors.New("an expected colour needs a label and three numbers")
	case slices.Contains(section, "LAB"):
		return colour.Lab(v), nil
	}
	return colour.XYZ(v).Lab(colour.D50().Scale(100)), nil
}

// parseBoxes reads the key, the first and last labels across and down, a box's size, the first box's top left
// corner, and the steps. A step may be negative.
func parseBoxes(words []string, room int) (g gridFile, err error) {
	if len(words) != 11 || words[0] != "X" && words[0] != "Y" {
		return g, errors.New("a line of boxes needs X or Y, four labels and six numbers")
	}
	v, err := parseNumbers(words[5:])
	if err != nil {
		return g, err
	}
	var labels [2][]string
	for axis := range labels {
		if labels[axis] = labelRange(words[1+2*axis], words[2+2*axis]); labels[axis] == nil {
			return g, fmt.Errorf("counting from %.20q does not lead to %.20q", words[1+2*axis], words[2+2*axis])
		}
		size := v[axis]
		step := v[4+axis]
		g.Origin[axis] = v[2+axis] + size/2 + min(step, 0)*float64(len(labels[axis])-1)
		g.Pitch[axis] = cmp.Or(math.Abs(step), size)
		g.Size[axis] = min(size, g.Pitch[axis])
		if step < 0 {
			slices.Reverse(labels[axis])
		}
	}
	g.Columns = len(labels[0])
	g.Rows = len(labels[1])
	if err := g.check(room); err != nil {
		return gridFile{}, err
	}
	for _, down := range labels[1] {
		for _, across := range labels[0] {
			g.Names = append(g.Names, map[string]string{"X": across + down, "Y": down + across}[words[0]])
		}
	}
	return g, nil
}

// labelRange counts in the last digits or letters of a label, and returns nil if that does not reach the last label.
func labelRange(first, last string) (labels []string) {
	if first == "_" {
		return []string{""}
	}
	for label := first; len(labels) < maxPatches && len(label) <= len(last); label = nextLabel(label) {
		if labels = append(labels, label); label == last {
			return labels
		}
	}
	return nil
}

func nextLabel(label string) string {
	head := label[:len(label)-1]
	switch end := label[len(label)-1]; {
	case end != '9' && end != 'Z':
		return head + string([]byte{end + 1})
	case head == "":
		return map[byte]string{'9': "10", 'Z': "AA"}[end]
	case end == '9':
		return nextLabel(head) + "0"
	}
	return nextLabel(head) + "A"
}

// joinGrid adds a grid, or extends the last one if the new one carries on to its right or below it. Files give
// one block in two lines where its labels begin anew.
func joinGrid(grids []gridFile, g gridFile) []gridFile {
	if len(grids) == 0 {
		return append(grids, g)
	}
	last := &grids[len(grids)-1]
	follows := func(columns, rows int) bool {
		at := Point{last.Origin[0] + float64(columns)*g.Pitch[0], last.Origin[1] + float64(rows)*g.Pitch[1]}
		return last.Pitch == g.Pitch && last.Size == g.Size && at.minus(g.Origin).length() < 0.05*g.Pitch[0]
	}
	switch {
	case last.Rows == g.Rows && follows(last.Columns, 0):
		var names []string
		for row := range g.Rows {
			names = append(names, last.Names[row*last.Columns:][:last.Columns]...)
			names = append(names, g.Names[row*g.Columns:][:g.Columns]...)
		}
		last.Names = names
		last.Columns += g.Columns
	case last.Columns == g.Columns && follows(0, last.Rows):
		last.Names = append(last.Names, g.Names...)
		last.Rows += g.Rows
	default:
		return append(grids, g)
	}
	return grids
}
