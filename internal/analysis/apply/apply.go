// Package apply converts colours through a model: lines of numbers, or a whole picture.
package apply

import (
	"context"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/internal/base/parallel"
	"github.com/tristim/tristim/internal/base/textfile"
	"github.com/tristim/tristim/internal/format/dataset"
)

// LoadModel reads a model file. Its errors begin with the path.
func LoadModel(path string) (model *calib.Model, err error) {
	data, err := textfile.Load(path)
	var text string
	if err == nil {
		if text, _, err = textfile.Decode(data); err != nil {
			err = fmt.Errorf("%w, so it is not a tristim model; make one with tristim fit FILE -o model.json", err)
		}
	}
	if err == nil {
		model, err = calib.ReadModel(strings.NewReader(text))
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return model, nil
}

// Lines converts each line of three numbers. It answers what has come so far
// before it waits for more, so another program can hold a dialogue with it.
func Lines(ctx context.Context, model *calib.Model, inverse bool, in io.Reader, out io.Writer) error {
	convert := func(v [3]float64) [3]float64 { return model.XYZ(v) }
	if inverse {
		convert = func(v [3]float64) [3]float64 { return model.RGB(v) }
	}
	lines, failure := readTriples(ctx, in, !inverse)
	for {
		var batch [][3]float64
		select {
		case <-ctx.Done():
			return ctx.Err()
		case first, more := <-lines:
			if !more {
				return *failure
			}
			batch = append(batch, first)
		}
		for range len(lines) {
			batch = append(batch, <-lines)
		}
		answers := make([]string, len(batch))
		parallel.For(len(batch), func(i int) {
			v := convert(batch[i])
			answers[i] = formatNumber(v[0]) + " " + formatNumber(v[1]) + " " + formatNumber(v[2]) + "\n"
		})
		if _, err := io.WriteString(out, strings.Join(answers, "")); err != nil {
			return err
		}
	}
}

func formatNumber(v float64) string { return strconv.FormatFloat(v, 'f', 9, 64) }

// readTriples sets the error, if any, before it closes the channel.
func readTriples(ctx context.Context, in io.Reader, unitRange bool) (<-chan [3]float64, *error) {
	lines := make(chan [3]float64, 4096)
	var failure error
	go func() {
		defer close(lines)
		scanner := textfile.Lines(in)
		for number := 1; scanner.Scan(); number++ {
			line := strings.TrimSpace(scanner.Text())
			if line == "" || line[0] == '#' {
				continue
			}
			triple, err := parseTriple(line, unitRange)
			if err != nil {
				failure = fmt.Errorf("standard input, line %d: %w", number, err)
				return
			}
			select {
			case lines <- triple:
			case <-ctx.Done():
				return
			}
		}
		if err := scanner.Err(); err != nil {
			failure = fmt.Errorf("standard input: %w; give three numbers a line", err)
		}
	}()
	return lines, &failure
}

func parseTriple(line string, unitRange bool) (triple [3]float64, err error) {
	cells := strings.Fields(strings.ReplaceAll(strings.ReplaceAll(line, ", ", " "), ";", " "))
	if len(cells) == 1 {
		cells = strings.Split(line, ",")
	}
	if len(cells) != len(triple) {
		return triple, fmt.Errorf("%.60q has %d values; give three a line", line, len(cells))
	}
	for i, cell := range cells {
		var ok bool
		if triple[i], ok = dataset.ParseNumber(cell); !ok || strings.Contains(cell, "%") ||
			max(triple[i], -triple[i]) > 1e9 {
			return triple, fmt.Errorf("%.40q is not a usable number; correct the line", cell)
		}
		// The margin is for rounding, and for a camera's noise.
		if unitRange && (triple[i] < -0.05 || triple[i] > 1.05) {
			return triple, fmt.Errorf("%v is outside 0 to 1; divide the RGB values by their full scale", triple[i])
		}
	}
	return triple, nil
}
