package fit

import (
	"context"
	"errors"
	"path/filepath"
	"slices"

	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/internal/analysis/capture"
	"github.com/tristim/tristim/internal/analysis/report"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/measure/store"
	"github.com/tristim/tristim/patterns/chart"
)

// ChartReading is a chart as it was found in pictures.
type ChartReading struct {
	Chart    string         `json:"chart"`
	Corners  [4]chart.Point `json:"corners"`
	Mirrored bool           `json:"mirrored"`
	// Match is left out if the corners were given.
	Match     float64           `json:"match,omitempty"`
	Format    string            `json:"format"`
	SHA256    string            `json:"sha256"`
	Reference string            `json:"reference,omitempty"`
	Patches   []capture.Patch   `json:"patches"`
	Judgement capture.Judgement `json:"judgement"`
	// Fit is there if a file needed one.
	Fit   *Result `json:"fit,omitempty"`
	Files []string `json:"files"`

	result *capture.Result
}

// Facts says what was found, and how good it is.
func (c *ChartReading) Facts() []report.Fact { return CaptureFacts(c.result) }

// ChartOutputs are the files to write from a chart.
type ChartOutputs struct {
	Paths   []string
	Overlay string
	Formats Formats
}

func isReadings(path string) bool { return extension(path) == ".ti3" || extension(path) == ".csv" }

func (o ChartOutputs) check(target *capture.Target) error {
	if err := CheckOutputs(o.Paths, o.Formats); err != nil {
		return err
	}
	if err := target.NeedColours(); err != nil && len(o.Paths) > 0 {
		return usage.Mark(err)
	}
	return CheckOverlay(o.Overlay)
}

// ReadChart finds and reads the chart in each picture, and averages them.
func ReadChart(ctx context.Context, pictures []string, setup ChartSetup, outputs ChartOutputs, notes func(string)) (*ChartReading, error) {
	reader, light, err := setup.Reader()
	if err != nil {
		return nil, err
	}
	if err := outputs.check(reader.Target); err != nil {
		return nil, err
	}
	if light != nil {
		reader.Target.Under(*light)
	}
	for _, note := range reader.Target.Notes {
		notes(note)
	}
	c := &ChartReading{Chart: reader.Target.Chart, Reference: reader.Target.Reference, Files: []string{}}
	needsFit := slices.ContainsFunc(outputs.Paths, func(path string) bool { return !isReadings(path) })
	var shots []store.Shot
	read := func(role store.Role) func(drivers.Frame) error {
		return func(frame drivers.Frame) error {
			shot, err := reader.Read(ctx, frame, role)
			if len(shots) == 0 || err != nil && role == store.RolePatch {
				err = errors.Join(err, WriteOverlay(outputs.Overlay, reader))
			}
			if len(shots) == 0 && err == nil {
				c.Corners, c.Mirrored, c.Match, c.SHA256 = shot.Corners, reader.Placement.Mirrored(), reader.Placement.Match, shot.SHA256
				if needsFit {
					shot.Preview = reader.Preview()
				}
			}
			shots = append(shots, shot)
			return err
		}
	}
	for i, paths := range [][]string{pictures, setup.Dark, setup.Flat} {
		if err := EachFrame(ctx, paths, read([]store.Role{store.RolePatch, store.RoleDark, store.RoleFlat}[i])); err != nil {
			return nil, err
		}
	}
	if c.result, err = capture.Derive(reader.Conditions(""), shots); err != nil {
		return nil, err
	}
	c.Format, c.Patches, c.Judgement = reader.Format, c.result.Patches, c.result.Judgement
	return c, c.write(ctx, filepath.Base(pictures[0]), setup, outputs, needsFit)
}

func (c *ChartReading) write(ctx context.Context, title string, setup ChartSetup, outputs ChartOutputs, needsFit bool) (err error) {
	outcome := &Result{all: c.result.All()}
	if needsFit {
		if outcome, err = FitCapture(ctx, c.result, title, setup.FitOptions()); err != nil {
			return err
		}
		c.Fit = outcome
	}
	if c.Files = append(c.Files, outputs.Paths...); outputs.Overlay != "" {
		c.Files = append(c.Files, outputs.Overlay)
	}
	return outcome.Write(outputs.Paths, outputs.Formats)
}
