package gphoto2

import (
	"math"
	"path"
	"strconv"
	"strings"
)

// option is one entry of --list-all-config.
type option struct {
	path, current string
	readOnly      bool
	choices       []string
}

// parseConfig returns the options by the last part of their paths.
func parseConfig(text string) map[string]*option {
	options := map[string]*option{}
	o := &option{}
	for line := range strings.Lines(text) {
		line = strings.TrimSpace(line)
		switch key, value, _ := strings.Cut(line, ": "); {
		case strings.HasPrefix(line, "/main/"):
			o = (&option{path: line})
			if options[path.Base(line)] == nil {
				options[path.Base(line)] = o
			}
		case key == "Current":
			o.current = value
		case key == "Readonly":
			o.readOnly = value == "1"
		case key == "Choice":
			_, choice, _ := strings.Cut(value, " ")
			o.choices = append(o.choices, choice)
		}
	}
	return options
}

// amount reads 30, 1/125, 300/10 and 0.0080s. It returns 0 for words such as "bulb".
func amount(text string) float64 {
	above, below, isFraction := strings.Cut(strings.TrimSuffix(text, "s"), "/")
	value, _ := strconv.ParseFloat(above, 64)
	if isFraction {
		divisor, _ := strconv.ParseFloat(below, 64)
		value /= divisor
	}
	if !(value > 0 && value < 1e7) {
		return 0
	}
	return value
}

// nearest returns the index of the choice that is fewest stops from want, or -1.
func (o *option) nearest(want float64) int {
	best, least := -1, math.Inf(1)
	for i, choice := range o.choices {
		if stops := math.Abs(math.Log(amount(choice) / want)); stops < least {
			best, least = i, stops
		}
	}
	return best
}
