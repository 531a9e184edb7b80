package spectra

import (
	"fmt"
	"slices"

	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/internal/analysis/capture"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/format/dataset"
)

func readReflectances(
	path string, options dataset.Options, notes func(string),
) (*dataset.Dataset, []spectral.Spectrum, error) {
	d, err := capture.ReadSurfaces(path, options)
	if err != nil {
		return nil, nil, err
	}
	if d.Rows[0].Spectrum == nil {
		return nil, nil, fmt.Errorf("%s: it has colours and no spectra; give the surfaces' reflectances", path)
	}
	for _, note := range d.Notes {
		notes(path + ": " + note)
	}
	var spectra []spectral.Spectrum
	for _, row := range d.Rows {
		spectra = append(spectra, *row.Spectrum)
	}
	return d, spectra, nil
}

// Select names a representative subset of the reflectances in a file, the most useful first.
func Select(
	path string, options dataset.Options, n int, method spectral.Selection, notes func(string),
) (names []string, err error) {
	if n < 1 {
		return nil, usage.Required("number", "give how many surfaces to select, such as 12")
	}
	if !slices.Contains([]spectral.Selection{spectral.Projection, spectral.Conical, spectral.Condition}, method) {
		return nil, usage.Invalid("method", "unknown method %q: use projection, conical or condition", method)
	}
	d, spectra, err := readReflectances(path, options, notes)
	if err != nil {
		return nil, err
	}
	rows, err := spectral.Select(spectra, n, method)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	for _, row := range rows {
		names = append(names, d.Label(row))
	}
	return names, nil
}
