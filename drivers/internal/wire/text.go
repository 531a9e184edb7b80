package wire

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/drivers"
)

// Until returns the text before the next of the stop bytes, and that byte.
func (l *Line) Until(ctx context.Context, stops string) (text string, stop byte, err error) {
	const longest = 1 << 16
	for len(l.unread) < longest {
		if end := bytes.IndexAny(l.unread, stops); end >= 0 {
			text = string(l.unread[:end])
			stop = l.unread[end]
			l.unread = l.unread[end+1:]
			return text, stop, nil
		}
		more, err := l.Packet(ctx, 4096)
		if err != nil {
			return "", 0, err
		}
		l.unread = append(l.unread, more...)
	}
	return "", 0, l.Garbled("a line", l.unread)
}

// Text returns the next line that is not blank, trimmed.
func (l *Line) Text(ctx context.Context) (text string, err error) {
	for text == "" && err == nil {
		text, _, err = l.Until(ctx, "\r\n")
		text = strings.TrimSpace(text)
	}
	return text, err
}

// Match skips lines until one matches, and returns the submatches.
func (l *Line) Match(ctx context.Context, pattern *regexp.Regexp) ([]string, error) {
	for {
		text, err := l.Text(ctx)
		if match := pattern.FindStringSubmatch(text); match != nil || err != nil {
			return match, err
		}
	}
}

var decimal = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?$`)

// Number reads a finite decimal number, whole or not at all.
func Number(field string) (float64, bool) {
	field = strings.TrimSpace(field)
	value, err := strconv.ParseFloat(field, 64)
	return value, err == nil && decimal.MatchString(field)
}

// Numbers parses a comma-separated list, and returns nil if any item is not a number.
func Numbers(list string) (values []float64) {
	for field := range strings.SplitSeq(list, ",") {
		value, ok := Number(field)
		if !ok {
			return nil
		}
		values = append(values, value)
	}
	return values
}

// Confirmed fetches a stored result until it comes the same twice running. The
// text protocols have no checksum, and a lost digit leaves a valid number.
func Confirmed(fetch func() ([]float64, error)) ([]float64, error) {
	const fetches = 5
	var last []float64
	for range fetches {
		values, err := fetch()
		if err != nil || last != nil && slices.Equal(values, last) {
			return values, err
		}
		last = values
	}
	return nil, fmt.Errorf("%w: a result comes damaged each time that it is fetched; check the cable",
		drivers.ErrGarbled)
}

// Reading builds a reading, and rejects values that no sensor could have read. The spectrum may be nil.
func Reading(xyz colour.XYZ, spectrum *spectral.Spectrum) (drivers.Reading, error) {
	const brightest, mostRadiance = 1e7, 1e6
	// A matrix can make a pure colour's least component negative.
	highest := max(xyz[0], xyz[1], xyz[2])
	if !(highest <= brightest && min(xyz[0], xyz[1], xyz[2]) >= -1-highest/10) {
		return drivers.Reading{}, fmt.Errorf("%w: XYZ %.4g", drivers.ErrGarbled, xyz)
	}
	if spectrum != nil && (!PlausibleBands(spectrum.First, spectrum.Last, float64(len(spectrum.Values))) ||
		slices.ContainsFunc(spectrum.Values, func(v float64) bool { return !(math.Abs(v) <= mostRadiance) })) {
		return drivers.Reading{}, fmt.Errorf("%w: the spectrum cannot be one of light", drivers.ErrGarbled)
	}
	return drivers.Reading{XYZ: xyz, Spectrum: spectrum}, nil
}

// PlausibleBands reports whether an instrument could have these wavelengths, in nm.
func PlausibleBands(first, last, count float64) bool {
	return first >= 100 && first < last && last <= 3000 && count >= 2 && count <= 5000 && count == math.Trunc(count)
}

// SameBand reports whether a wavelength as printed is the expected one.
func SameBand(printed, expected float64) bool { return math.Abs(printed-expected) < 0.51 }
