package camerajob

import (
	"context"
	"errors"
	"path/filepath"
	"slices"

	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/internal/analysis/capture"
	"github.com/tristim/tristim/internal/analysis/fit"
	"github.com/tristim/tristim/internal/analysis/report"
	"github.com/tristim/tristim/internal/base/atomicfile"
	"github.com/tristim/tristim/internal/settings"
	"github.com/tristim/tristim/measure/store"
	"github.com/tristim/tristim/patterns/chart"
)

// ChartReading is a chart as it was found in pictures.
type ChartReading struct {
	Chart    string         `json:"chart"`
	Corners  [4]chart.Point `json:"corners"`
	Mirrored bool           `json:"mirrored"`
	// Match is left out if the corners were given.
	Match     float64         `json:"match,omitempty"`
	Format    string          `json:"format"`
	SHA256    string          `json:"sha256"`
	Reference string          `json:"reference,omitempty"`
	Patches   []capture.Patch `json:"patches"`
	Quality   capture.Quality `json:"judgement"`
	// Fit is there if a file needed one.
	Fit   *fit.Result `json:"fit,omitempty"`
	Files []string    `json:"files"`

	result *capture.Result
}

// Facts says what was found, and how good it is.
func (c *ChartReading) Facts() []report.Fact { return fit.CaptureFacts(c.result) }

// ChartOutputs are the files to write from a chart.
type ChartOutputs struct {
	Paths   []string
	Overlay string
	Formats fit.Formats
}

func (o ChartOutputs) check(target *capture.Target) error {
	if err := fit.CheckOutputs(o.Paths, o.Formats); err != nil {
		return err
	}
	if err := target.NeedColours(); err != nil && len(o.Paths) > 0 {
		return err
	}
	return checkOverlay(o.Overlay)
}

// ReadChart finds and reads the chart in each picture, and averages them.
func ReadChart(
	ctx context.Context, pictures []string, s settings.Chart, outputs ChartOutputs, notes func(string),
) (*ChartReading, error) {
	reader, light, err := s.Parse()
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
	needsFit := slices.ContainsFunc(outputs.Paths, func(path string) bool {
		return fit.ReadingsWriter(nil, path) == nil
	})
	var shots []store.Shot
	read := func(role store.Role) func(drivers.Frame) error {
		return func(frame drivers.Frame) error {
			shot, err := reader.Read(ctx, frame, role)
			if len(shots) == 0 || err != nil && role == store.RolePatch {
				err = errors.Join(err, writeOverlay(outputs.Overlay, reader))
			}
			if len(shots) == 0 && err == nil {
				c.Corners = shot.Corners
				c.Mirrored = reader.Placement.Mirrored()
				c.Match = reader.Placement.Match
				c.SHA256 = shot.SHA256
				if needsFit {
					shot.Preview = reader.Preview()
				}
			}
			shots = append(shots, shot)
			return err
		}
	}
	for i, paths := range [][]string{pictures, s.Dark, s.Flat} {
		if err := eachFrame(ctx, paths,
			read([]store.Role{store.RolePatch, store.RoleDark, store.RoleFlat}[i])); err != nil {
			return nil, err
		}
	}
	if c.result, err = capture.Derive(reader.Conditions(""), shots); err != nil {
		return nil, err
	}
	c.Format = reader.Format
	c.Patches = c.result.Patches
	c.Quality = c.result.Quality
	if needsFit {
		if c.Fit, err = fit.FromCapture(ctx, c.result, filepath.Base(pictures[0]), s.FitOptions()); err != nil {
			return nil, err
		}
	}
	return c, c.write(outputs)
}

// write writes all the files or none.
func (c *ChartReading) write(outputs ChartOutputs) error {
	c.Files = append(c.Files, outputs.Paths...)
	if outputs.Overlay != "" {
		c.Files = append(c.Files, outputs.Overlay)
	}
	if c.Fit != nil {
		return c.Fit.Write(outputs.Paths, outputs.Formats)
	}
	var files []atomicfile.File
	for _, path := range outputs.Paths {
		files = append(files, atomicfile.File{Path: path, Write: fit.ReadingsWriter(c.result.All(), path)})
	}
	return atomicfile.Write(files...)
}
