package displayjob

import (
	"context"
	"errors"
	"io"

	"github.com/tristim/tristim/internal/analysis/calibration"
	"github.com/tristim/tristim/internal/runs"
)

// saveCalibration saves the files that a calibration adds to those of its profile.
func (c *calibrator) saveCalibration(ctx context.Context) error {
	var files []runs.File
	var errs []error
	add := func(name string, write func(io.Writer) error) {
		file, err := runs.Render(name, write)
		files = append(files, file)
		errs = append(errs, err)
	}
	if c.loaded != nil {
		add("curves.cal", func(w io.Writer) error { return calibration.WriteCal(w, c.loaded, c.Target.TargetSpec) })
	} else {
		files = append(files, runs.File{Name: cubeFile, Content: c.cube})
	}
	if c.Target.IsLinear() {
		add("gamma-table.csv", func(w io.Writer) error { return calibration.WriteGammaTable(w, c.curves) })
		if c.spectra != nil {
			add("spectra.csv", c.spectra.Write)
		} else {
			c.verdict.Notes = append(c.verdict.Notes,
				"this meter gives no spectra, so there is no spectra.csv; that takes a spectroradiometer")
		}
	}
	page, err := c.renderReport(ctx, c.verdict, c.loaded)
	if err := errors.Join(append(errs, err)...); err != nil {
		return err
	}
	paths, err := c.save(ctx, append(files, page))
	c.verdict.Files = append(c.verdict.Files, paths...)
	return err
}
