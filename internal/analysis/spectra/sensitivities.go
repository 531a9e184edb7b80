// Package spectra works on files of reflectances: it recovers a camera's spectral
// sensitivities from them, and selects representative subsets of them.
package spectra

import (
	"context"
	"encoding/csv"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/internal/analysis/capture"
	"github.com/tristim/tristim/internal/analysis/report"
	"github.com/tristim/tristim/internal/base/atomicfile"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/format/dataset"
)

// SensitivityJob recovers a camera's sensitivities, or reads them, and predicts its matrices.
type SensitivityJob struct {
	Reflectances, Illuminant, Responses string
	// Curves is a file of sensitivities, in place of Illuminant and Responses.
	Curves                        string
	ReflectanceFile, ResponseFile dataset.Options
	spectral.EstimateOptions
	// Predict names the lights to give a matrix for. A DCP is for those lights, or else for A and D65.
	Predict []string
	// Camera is the make and model, for a DCP.
	Camera    string
	Out, Plot string
	Notes     func(string)
}

// SensitivityResult is what a SensitivityJob came to.
type SensitivityResult struct {
	Estimator spectral.Estimator `json:"estimator,omitempty"`
	Surfaces  int                `json:"surfaces"`
	// These are as in [spectral.Estimation].
	Smoothing   float64                `json:"smoothing,omitempty"`
	Residual    float64                `json:"residual,omitempty"`
	Curves      spectral.Sensitivities `json:"curves"`
	Predictions []Prediction           `json:"predictions"`
	Notes       []string               `json:"notes"`
	Files       []string               `json:"files"`
}

// Prediction is the matrix that a camera would have under a light.
type Prediction struct {
	Light string `json:"light"`
	*report.Matrix
	// DeltaE is the matrix's mean ΔE00 on held-out surfaces, if the curves are right.
	DeltaE float64 `json:"delta_e00"`
}

func (j *SensitivityJob) check() error {
	switch estimating := j.Curves == ""; {
	case j.Reflectances == "" || estimating && (j.Illuminant == "" || j.Responses == "") ||
		!estimating && j.Illuminant+j.Responses != "":
		return usage.Errorf("give --reflectances, and either --illuminant with --responses, or --curves")
	case !slices.Contains(spectral.Estimators(), j.Estimator):
		return usage.Invalid("method", "unknown estimator %q: use one of %v", j.Estimator, spectral.Estimators())
	case j.Rank < 1:
		return usage.Invalid("rank", "invalid rank %d: must be 1 or more", j.Rank)
	case !(j.Smoothing >= 0 && j.Smoothing < 1e9):
		return usage.Invalid("smoothing", "invalid smoothing %v: must be a positive number", j.Smoothing)
	case j.Out != "" && strings.ToLower(filepath.Ext(j.Out)) != ".csv" && !j.wantsDCP():
		return usage.Invalid("output", "unknown output format for %s: end its name with .csv or .dcp", j.Out)
	case j.Plot != "" && !slices.Contains([]string{".svg", ".png", ".pdf"}, strings.ToLower(filepath.Ext(j.Plot))):
		return usage.Invalid("plot", "unknown plot format for %s: end its name with .svg, .png or .pdf", j.Plot)
	}
	return j.checkDCP()
}

// findLights returns the light of the responses, which is zero without them, and then those to predict for.
func (j *SensitivityJob) findLights() (lights []capture.Light, err error) {
	if j.wantsDCP() && len(j.Predict) == 0 {
		j.Predict = []string{"A", "D65"}
	}
	for i, name := range append([]string{j.Illuminant}, j.Predict...) {
		var light capture.Light
		if name != "" || i > 0 {
			light, err = capture.FindLight(name)
		}
		lights = append(lights, light)
		if err != nil {
			return nil, err
		}
	}
	return lights, nil
}

// Run does the job, and writes all its files or none.
func (j *SensitivityJob) Run(ctx context.Context) (*SensitivityResult, error) {
	if err := j.check(); err != nil {
		return nil, err
	}
	lights, err := j.findLights()
	if err != nil {
		return nil, err
	}
	named, surfaces, err := readReflectances(j.Reflectances, j.ReflectanceFile, j.Notes)
	if err != nil {
		return nil, err
	}
	o := &SensitivityResult{Surfaces: len(surfaces), Predictions: []Prediction{}, Notes: []string{}, Files: []string{}}
	if j.Curves != "" {
		o.Curves, err = readSensitivities(j.Curves)
	} else {
		err = j.estimate(o, named, lights[0])
	}
	if err != nil {
		return nil, err
	}
	for _, light := range lights[1:] {
		p, err := predict(ctx, o.Curves, surfaces, light)
		if err != nil {
			return nil, fmt.Errorf("no matrix for %s: %w", light.Name, err)
		}
		o.Predictions = append(o.Predictions, p)
	}
	write := o.WriteCSV
	if j.wantsDCP() {
		if write, err = j.dcpWriter(ctx, o.Curves, surfaces, lights[1:]); err != nil {
			return nil, err
		}
	}
	files := slices.DeleteFunc([]atomicfile.File{
		{Path: j.Out, Write: write},
		{Path: j.Plot, Write: func(w io.Writer) error {
			return report.WriteSensitivities(w, strings.ToLower(filepath.Ext(j.Plot))[1:], o.Curves)
		}},
	}, func(f atomicfile.File) bool { return f.Path == "" })
	for _, f := range files {
		o.Files = append(o.Files, f.Path)
	}
	return o, atomicfile.Write(files...)
}

func (j *SensitivityJob) estimate(o *SensitivityResult, named *dataset.Dataset, light capture.Light) error {
	const (
		poorFit  = 0.03
		hopeless = 0.25
		deepDip  = 0.02
	)
	surfaces, responses, err := j.pair(named)
	if err != nil {
		return err
	}
	e, err := spectral.Estimate(surfaces, light.Spectrum, responses, j.EstimateOptions)
	if err != nil {
		return fmt.Errorf("%s: %w", j.Responses, err)
	}
	const remedy = "check that the responses are linear, with black taken off, from even light, and in the " +
		"surfaces' order"
	if e.Residual > hopeless && j.Estimator == spectral.NonNegative && j.Smoothing == 0 && !j.Unimodal {
		return fmt.Errorf("%s: no curves come within %.2g%% of these responses; %s",
			j.Responses, 100*min(e.Residual, 0.99), remedy)
	}
	o.Estimator = j.Estimator
	o.Surfaces = len(surfaces)
	o.Smoothing = e.Smoothing
	o.Residual = e.Residual
	o.Curves = e.Curves
	if e.Residual > poorFit {
		o.Notes = append(o.Notes, "the curves explain the responses poorly; "+remedy)
	}
	if e.Negative > deepDip && !j.Positive && !j.Unimodal {
		o.Notes = append(o.Notes,
			fmt.Sprintf("the curves dip below zero by %.0f%% of their peak, which no camera does; "+
				"use --positive, or the default estimator", 100*e.Negative))
	}
	return nil
}

// pair goes by name if every response names a surface, and otherwise by order.
func (j *SensitivityJob) pair(
	named *dataset.Dataset,
) (surfaces []spectral.Spectrum, responses []colour.RGB, err error) {
	j.ResponseFile.Responses = true
	d, err := dataset.Read(j.Responses, j.ResponseFile)
	if err != nil {
		return nil, nil, err
	}
	if len(d.Rows) == 0 || d.Rows[0].RGB == nil {
		return nil, nil, fmt.Errorf("%s: it holds %s; give columns R, G and B, with a row for each surface",
			j.Responses, d.Kind.Describe())
	}
	rows := map[string]int{}
	for i, row := range named.Rows {
		rows[dataset.NameKey(row.Name)] = i
	}
	byName := len(rows) == len(named.Rows) && !slices.ContainsFunc(d.Rows, func(r dataset.Row) bool {
		_, found := rows[dataset.NameKey(r.Name)]
		return !found
	})
	if !byName && len(d.Rows) != len(named.Rows) {
		return nil, nil, fmt.Errorf("%s has %d responses and %s has %d surfaces; "+
			"give a row for each surface, or name each row as its surface is named",
			j.Responses, len(d.Rows), j.Reflectances, len(named.Rows))
	}
	pairing := "order"
	if byName {
		pairing = "name"
	}
	j.Notes("responses are paired with surfaces by " + pairing)
	for i, row := range d.Rows {
		if byName {
			i = rows[dataset.NameKey(row.Name)]
		}
		surfaces = append(surfaces, *named.Rows[i].Spectrum)
		responses = append(responses, *row.RGB)
	}
	return surfaces, responses, nil
}

func readSensitivities(path string) (curves spectral.Sensitivities, err error) {
	d, err := dataset.Read(path, dataset.Options{})
	if err != nil {
		return curves, err
	}
	if len(d.Rows) != len(curves) || d.Rows[0].Spectrum == nil {
		return curves, fmt.Errorf("%s: it does not hold just three curves; "+
			"give the columns wavelength_nm, R, G and B", path)
	}
	for c, letter := range []string{"r", "g", "b"} {
		row := slices.IndexFunc(d.Rows, func(r dataset.Row) bool {
			return slices.Contains([]string{letter, []string{"red", "green", "blue"}[c]}, strings.ToLower(r.Name))
		})
		if row < 0 { // unnamed curves go by their order
			row = c
		}
		curves[c] = *d.Rows[row].Spectrum
	}
	return curves, nil
}

// photograph exposes the surfaces so that a perfect white just fills one channel.
func photograph(curves spectral.Sensitivities, surfaces []spectral.Spectrum, light capture.Light) []calib.Sample {
	white := curves.Respond(capture.PerfectWhite(), light.Spectrum)
	var samples []calib.Sample
	for _, s := range surfaces {
		sample := calib.Sample{
			RGB: colour.RGB(colour.XYZ(curves.Respond(s, light.Spectrum)).Scale(1 / slices.Max(white[:]))),
			XYZ: s.Reflected(light.Spectrum),
		}
		if slices.Max(sample.RGB[:]) <= 1 { // a fluorescent surface would clip
			samples = append(samples, sample)
		}
	}
	return samples
}

func predict(
	ctx context.Context, curves spectral.Sensitivities, surfaces []spectral.Spectrum, light capture.Light,
) (Prediction, error) {
	model, validation, err := calib.Validate(ctx, photograph(curves, surfaces, light), calib.Options{
		Method: "de-matrix",
		Device: calib.Camera,
		White:  light.White(),
	})
	if err != nil {
		return Prediction{}, err
	}
	return Prediction{light.Name, report.NewMatrix(model), validation.Errors().DeltaE.Mean}, nil
}

// WriteCSV writes a row for each wavelength.
func (o *SensitivityResult) WriteCSV(w io.Writer) error {
	rows := [][]string{{"wavelength_nm", "R", "G", "B"}}
	number := func(v float64) string { return strconv.FormatFloat(v, 'g', 7, 64) }
	for i := range o.Curves[0].Values {
		rows = append(rows, []string{
			number(o.Curves[0].Wavelength(i)), number(o.Curves[0].Values[i]), number(o.Curves[1].Values[i]),
			number(o.Curves[2].Values[i]),
		})
	}
	return csv.NewWriter(w).WriteAll(rows)
}
