package cube

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/base/lut3d"
)

// The specification's limits.
const (
	largestTable  = 256
	longestCurves = 65536
)

type parser struct {
	lut                  LUT
	curveSize, tableSize int
	rows                 []lut3d.Vec
}

func parse(text string) (*LUT, error) {
	unit := domain{high: colour.Grey(1)}
	p := parser{lut: LUT{curvesDomain: unit, tableDomain: unit}}
	number := 0
	for line := range strings.Lines(text) {
		number++
		line, _, _ = strings.Cut(line, "#")
		if words := strings.Fields(line); len(words) > 0 {
			if err := p.read(words); err != nil {
				return nil, fmt.Errorf("line %d: %w; export the 3D LUT again", number, err)
			}
		}
	}
	return p.finish()
}

func (p *parser) read(words []string) (err error) {
	var numbers []float64
	switch keyword := strings.ToUpper(words[0]); keyword {
	case "LUT_1D_SIZE":
		p.curveSize, err = parseSize(words, longestCurves)
	case "LUT_3D_SIZE":
		p.tableSize, err = parseSize(words, largestTable)
	case "DOMAIN_MIN", "DOMAIN_MAX":
		if numbers, err = parseNumbers(words[1:], 3); err == nil {
			p.setDomain(keyword == "DOMAIN_MAX", colour.RGB(numbers))
		}
	case "LUT_1D_INPUT_RANGE":
		p.lut.curvesDomain, err = parseRange(words)
	case "LUT_3D_INPUT_RANGE":
		p.lut.tableDomain, err = parseRange(words)
	default:
		// TITLE, and any maker's own keyword, changes no number.
		if p.rows == nil && unicode.IsLetter(rune(keyword[0])) && keyword != "NAN" && keyword != "INF" {
			return nil
		}
		if numbers, err = parseNumbers(words, 3); err == nil {
			p.rows = append(p.rows, lut3d.Vec(numbers))
		}
	}
	return err
}

func (p *parser) setDomain(high bool, end colour.RGB) {
	if high {
		p.lut.curvesDomain.high, p.lut.tableDomain.high = end, end
	} else {
		p.lut.curvesDomain.low, p.lut.tableDomain.low = end, end
	}
}

func parseSize(words []string, most int) (int, error) {
	size, err := strconv.Atoi(strings.Join(words[1:], " "))
	if err != nil || size < 2 || size > most {
		return 0, fmt.Errorf("%s must be a whole number from 2 to %d", words[0], most)
	}
	return size, nil
}

func parseRange(words []string) (domain, error) {
	ends, err := parseNumbers(words[1:], 2)
	if err != nil {
		return domain{}, err
	}
	return domain{colour.Grey(ends[0]), colour.Grey(ends[1])}, nil
}

func parseNumbers(words []string, count int) ([]float64, error) {
	const largest = 1e37 // the specification's
	if len(words) != count {
		return nil, fmt.Errorf("there are %d values where %d belong", len(words), count)
	}
	numbers := make([]float64, count)
	for i, word := range words {
		v, err := strconv.ParseFloat(word, 64)
		if err != nil || !(math.Abs(v) <= largest) {
			return nil, fmt.Errorf("%.20q is not a number", word)
		}
		numbers[i] = v
	}
	return numbers, nil
}

func (p *parser) finish() (*LUT, error) {
	wanted := p.curveSize + p.tableSize*p.tableSize*p.tableSize
	switch {
	case wanted == 0:
		return nil, errors.New("it has no LUT_3D_SIZE or LUT_1D_SIZE; give a 3D LUT in the .cube format")
	case len(p.rows) != wanted:
		return nil, fmt.Errorf("it has %d rows, and its stated size needs %d; it is cut short or its size is wrong, "+
			"so copy or export it again", len(p.rows), wanted)
	}
	for _, d := range []domain{p.lut.curvesDomain, p.lut.tableDomain} {
		if d.high[0] <= d.low[0] || d.high[1] <= d.low[1] || d.high[2] <= d.low[2] {
			return nil, errors.New("its range of input is empty; export the 3D LUT again")
		}
	}
	if p.curveSize > 0 {
		p.lut.curves = &tone.Curves{}
		for _, row := range p.rows[:p.curveSize] {
			for c, v := range row {
				p.lut.curves[c] = append(p.lut.curves[c], v)
			}
		}
	}
	if p.tableSize > 0 {
		p.lut.table = &lut3d.Table{Size: p.tableSize, Values: p.rows[p.curveSize:]}
	}
	return &p.lut, nil
}
