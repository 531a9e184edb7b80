package camerajob

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/internal/analysis/capture"
	"github.com/tristim/tristim/internal/analysis/fit"
	"github.com/tristim/tristim/internal/analysis/grade"
	"github.com/tristim/tristim/internal/analysis/report"
	"github.com/tristim/tristim/internal/base/atomicfile"
	"github.com/tristim/tristim/internal/base/usage"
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
	Fit *fit.Result `json:"fit,omitempty"`
	// Verdict is there if a tolerance was given.
	Verdict *grade.Verdict `json:"verdict,omitempty"`
	Files   []string       `json:"files"`

	result *capture.Result
}

// Facts says what was found, and how good it is.
func (c *ChartReading) Facts() []report.Fact { return fit.CaptureFacts(c.result) }

// ChartOutputs are the files to write from a chart.
type ChartOutputs struct {
	Paths   []string
	Overlay string
	Formats fit.Formats
	// SecondIlluminant names the other light of a DCP for two.
	SecondIlluminant string
}

// check returns the second light, if one is named.
func (o ChartOutputs) check(target *capture.Target, judging bool) (second *capture.Light, err error) {
	if err := fit.CheckOutputs(o.Paths, o.Formats); err != nil {
		return nil, err
	}
	if err := target.NeedColours(); err != nil && (len(o.Paths) > 0 || judging) {
		return nil, err
	}
	ofModel := func(path string) bool { return needsFit(path) && !isReport(path) }
	if i := slices.IndexFunc(o.Paths, ofModel); judging && i >= 0 {
		return nil, usage.Errorf("judging a picture fits no model, so %s cannot be written; "+
			"write a .html, .ti3 or .csv", o.Paths[i])
	}
	if o.SecondIlluminant != "" {
		light, err := capture.FindLight(o.SecondIlluminant)
		if err != nil {
			return nil, usage.InField("second_illuminant", err)
		}
		second = &light
	}
	return second, checkOverlay(o.Overlay)
}

func needsFit(path string) bool { return fit.ReadingsWriter(nil, path) == nil }

func isReport(path string) bool { return strings.EqualFold(filepath.Ext(path), ".html") }

// ReadChart finds and reads the chart in each picture, and averages those that have the same light.
func ReadChart(
	ctx context.Context, pictures []string, s settings.Chart, outputs ChartOutputs, notes func(string),
) (*ChartReading, error) {
	reader, light, err := s.Parse()
	if err != nil {
		return nil, err
	}
	secondLight, err := outputs.check(reader.Target, s.Tolerance != "")
	if err != nil {
		return nil, err
	}
	secondTarget := reader.Conditions("").Target
	if secondLight != nil {
		secondTarget.Under(*secondLight)
	}
	if light != nil {
		reader.Target.Under(*light)
	}
	for _, note := range reader.Target.Notes {
		notes(note)
	}
	c := &ChartReading{Chart: reader.Target.Chart, Reference: reader.Target.Reference, Files: []string{}}
	shots, err := c.readPictures(ctx, reader, pictures, s, outputs)
	if err != nil {
		return nil, err
	}
	groups := capture.ByLight(shots, reader.Linear)
	if err := checkLights(groups, s, outputs); err != nil {
		return nil, err
	}
	corrections := shots[len(pictures):]
	if c.result, err = capture.Derive(reader.Conditions(""), slices.Concat(groups[0], corrections)); err != nil {
		return nil, err
	}
	c.Format = reader.Format
	c.Patches = c.result.Patches
	c.Quality = c.result.Quality
	if s.Tolerance != "" {
		c.Verdict, err = judge(reader, c.result, s.Tolerance)
	} else if slices.ContainsFunc(outputs.Paths, needsFit) {
		c.Fit, err = fit.FromCapture(ctx, c.result, filepath.Base(pictures[0]), s.FitOptions())
	}
	if err == nil && len(groups) > 1 {
		conditions := reader.Conditions("")
		conditions.Target = secondTarget
		err = c.addSecondLight(ctx, conditions, slices.Concat(groups[1], corrections), s)
	}
	if err != nil {
		return nil, err
	}
	return c, c.write(outputs)
}

// readPictures returns the shots of the chart, followed by the dark frames and the flat fields.
func (c *ChartReading) readPictures(
	ctx context.Context, reader *capture.Reader, pictures []string, s settings.Chart, outputs ChartOutputs,
) (shots []store.Shot, err error) {
	read := func(role store.Role) func(drivers.Frame) error {
		return func(frame drivers.Frame) error {
			earlierCamera := reader.Metadata.CameraModel
			shot, err := reader.Read(ctx, frame, role)
			if len(shots) == 0 || err != nil && role == store.RolePatch {
				err = errors.Join(err, writeOverlay(outputs.Overlay, reader))
			}
			if camera := reader.Metadata.CameraModel; len(shots) > 0 && camera != earlierCamera {
				return fmt.Errorf("it is from %s, and the pictures before it are from %s; give one camera's pictures",
					cmp.Or(camera, "no raw file"), cmp.Or(earlierCamera, "no raw file"))
			}
			if len(shots) == 0 && err == nil {
				c.Corners = shot.Corners
				c.Mirrored = reader.Placement.Mirrored()
				c.Match = reader.Placement.Match
				c.SHA256 = shot.SHA256
				if slices.ContainsFunc(outputs.Paths, isReport) {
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
	return shots, nil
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
		write := fit.ReadingsWriter(c.result.All(), path)
		if isReport(path) {
			write = c.Verdict.WriteHTML
		}
		files = append(files, atomicfile.File{Path: path, Write: write})
	}
	return atomicfile.Write(files...)
}
