package station

import (
	"context"
	"io"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/internal/analysis/calibration"
	"github.com/tristim/tristim/internal/base/atomicfile"
)

func (c *calibrator) write(ctx context.Context) error {
	var files []atomicfile.File
	add := func(name string, write func(io.Writer) error) {
		files, c.verdict.Files = append(files, atomicfile.File{Path: c.inFolder(name), Write: write}), append(c.verdict.Files, c.inFolder(name))
	}
	if c.loaded != nil {
		add("curves.cal", func(w io.Writer) error { return calibration.WriteCal(w, c.loaded, c.aim.TargetSpec) })
	} else {
		options, err := c.cubeOptions(ctx)
		if err != nil {
			return err
		}
		add("calibration.cube", func(w io.Writer) error { return c.outcome.Fitted().WriteCube(w, options) })
	}
	if c.aim.IsLinear() {
		add("gamma-table.csv", func(w io.Writer) error { return calibration.WriteGammaTable(w, c.curves) })
		if c.spectra != nil {
			add("spectra.csv", c.spectra.Write)
		} else {
			c.verdict.Notes = append(c.verdict.Notes, "this meter gives no spectra, so there is no spectra.csv; that takes a spectroradiometer")
		}
	}
	page, err := c.verification(ctx, &c.verdict, c.loaded)
	if err != nil {
		return err
	}
	add("report.html", page.WriteHTML)
	if err := atomicfile.Write(files...); err != nil {
		return err
	}
	return keepFiles(ctx, c.journal, c.verdict.Files)
}

func (c *calibrator) cubeOptions(ctx context.Context) (calib.CubeOptions, error) {
	record, err := c.journal.Record(ctx)
	if err != nil {
		return calib.CubeOptions{}, err
	}
	solution, err := c.solve(ctx, record)
	if err != nil {
		return calib.CubeOptions{}, err
	}
	// The delivered model has its white at 100, and the solution is in cd/m².
	white := solution.White.Scale(c.outcome.Fitted().White().Y() / c.outcome.Figures.Luminance)
	return calib.CubeOptions{White: white, Tone: solution.Light, VideoRange: c.Layout.VideoRange}, nil
}
