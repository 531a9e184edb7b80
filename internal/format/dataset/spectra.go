package dataset

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/interp"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/cgats"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/calib/tone"
)

// nameRounding is how far a band's name may be from its wavelength, in nm.
const nameRounding = 0.51

// readSpectra keeps the values as the file has them.
func (r *reader) readSpectra() error {
	bands := r.layout.bands
	wavelengths := r.layout.wavelengths
	if bands == nil {
		return nil
	}
	r.use("spectra", bands)
	for i := 1; i < len(bands); i++ {
		if wavelengths[i] <= wavelengths[i-1] {
			return fmt.Errorf("%s: the wavelengths are repeated or out of order; sort them", r.cells.place(0, bands[i]))
		}
	}
	first := wavelengths[0]
	last := wavelengths[len(bands)-1]
	// Names are rounded, so the header's ends are better where they agree.
	start, _ := ParseNumber(r.keyword("SPECTRAL_START_NM"))
	end, _ := ParseNumber(r.keyword("SPECTRAL_END_NM"))
	if math.Abs(start-first) < nameRounding && math.Abs(end-last) < nameRounding && start < end {
		first, last = start, end
	}
	everyNanometre := int(last-first) + 2
	if !even(wavelengths, nameRounding) {
		if everyNanometre*len(r.d.Rows) > cgats.MaxCells {
			return fmt.Errorf("resampled evenly, the spectra pass the limit of %d values; %w",
				cgats.MaxCells, errOverLimit)
		}
		r.d.note("the wavelengths are uneven, so the spectra are resampled at about 1 nm")
	}
	for row := range r.d.Rows {
		values := make([]float64, len(bands))
		if err := r.cells.into(values, row, bands); err != nil {
			return err
		}
		r.d.Rows[row].Spectrum = &spectral.Spectrum{
			First:  first,
			Last:   last,
			Values: resample(wavelengths, values, nameRounding, everyNanometre),
		}
	}
	return nil
}

func even(positions []float64, slack float64) bool {
	first := positions[0]
	last := positions[len(positions)-1]
	for i, p := range positions {
		if math.Abs(p-first-(last-first)*float64(i)/float64(len(positions)-1)) > slack {
			return false
		}
	}
	return true
}

// resample returns the values if their rising positions are even, and otherwise
// n values that are.
func resample(positions, values []float64, slack float64, n int) tone.Curve {
	if even(positions, slack) {
		return slices.Clone(values)
	}
	var line interp.PiecewiseLinear
	_ = line.Fit(positions, values) // it never returns an error
	first := positions[0]
	last := positions[len(positions)-1]
	return tone.Sample(n, func(t float64) float64 { return line.Predict(first + t*(last-first)) })
}

// isReflective reports whether the spectra are known to be of surfaces. Those
// that stand alone may as well be lights or sensitivities.
func (r *reader) isReflective() bool {
	return r.d.Device == calib.Camera || r.d.Kind == CMYK || r.d.Kind == Print || r.options.SpectralScale > 0 ||
		r.options.Surfaces
}

// scaleReflectances makes fractions of percentages.
func (r *reader) scaleReflectances() error {
	const brightestFraction, dimmestPercentage = 2, 5 // fluorescence passes 1
	var most float64
	for _, row := range r.d.Rows {
		most = max(most, slices.Max(row.Spectrum.Values))
	}
	band := r.layout.bands[0]
	scale := r.options.SpectralScale
	switch norm, _ := ParseNumber(r.keyword("SPECTRAL_NORM")); {
	case scale > 0:
	case norm == 1 || norm == 100:
		scale = norm
	case most > dimmestPercentage || strings.HasSuffix(r.cells.rows[0].Cells[band], "%") ||
		strings.Contains(strings.ToUpper(r.cells.header[band]), "PCT"):
		scale = 100
	case most <= brightestFraction:
		scale = 1
	default:
		return fmt.Errorf("the greatest reflectance is %v, which could be a fraction or a percentage; "+
			"say which with --spectral-scale 1 or 100", most)
	}
	r.d.note("a reflectance of 100%% is taken to be %v (--spectral-scale)", scale)
	for _, row := range r.d.Rows {
		for i := range row.Spectrum.Values {
			row.Spectrum.Values[i] /= scale
		}
	}
	return nil
}

func (r *reader) coloursFromSpectra() ([][3]float64, error) {
	const bluest, reddest = 410, 690
	if s := r.d.Rows[0].Spectrum; s.First > bluest || s.Last < reddest {
		return nil, fmt.Errorf("the spectra cover only %v to %v nm, too little to give colours; "+
			"export them from 400 to 700 nm at least", s.First, s.Last)
	}
	convert := spectral.Spectrum.Emitted
	if r.d.Device == calib.Camera {
		_, name := r.chartLight()
		light, known := map[string]spectral.Spectrum{"D50": spectral.D50(), "D65": spectral.D65()}[name]
		if !known {
			return nil, fmt.Errorf("reflectances need the light's spectrum, and none is known for %s; "+
				"use --white D50 or D65", name)
		}
		convert = func(s spectral.Spectrum) colour.XYZ { return s.Reflected(light) }
		r.d.note("XYZ is computed from the reflectances, under %s (--white)", name)
	}
	colours := make([][3]float64, len(r.d.Rows))
	var white float64
	for i, row := range r.d.Rows {
		colours[i] = convert(*row.Spectrum)
		if *row.RGB == colour.Grey(1) {
			white = colours[i][1]
		}
	}
	if r.d.Device == calib.Display && white > 0 {
		// Instruments give radiance in W, mW or no unit at all.
		for i := range colours {
			colours[i] = colour.XYZ(colours[i]).Scale(100 / white)
		}
		r.d.note("XYZ is computed from the spectra")
	}
	return colours, nil
}
