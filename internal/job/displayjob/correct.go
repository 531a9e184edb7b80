package displayjob

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/internal/base/atomicfile"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/device/meters"
	"github.com/tristim/tristim/internal/format/ccxx"
	"github.com/tristim/tristim/internal/runs"
	"github.com/tristim/tristim/internal/settings"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
)

// The first four make a correction, and the rest show how good a matrix is.
var correctionPatches = measure.List{
	{1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {1, 1, 1}, {0, 1, 1}, {1, 0, 1}, {1, 1, 0}, {0.6, 0.6, 0.6},
}

// CorrectionRequest is what to make. The job's own meter is the colorimeter, which a .ccss does not need.
type CorrectionRequest struct {
	Reference string
	// Display is its name, for the files.
	Display string
	// Paths end in .ccmx or .ccss.
	Paths []string
}

// Corrected is the outcome of making a correction.
type Corrected struct {
	Run       int64            `json:"run"`
	Reference drivers.Identity `json:"reference"`
	Meter     drivers.Identity `json:"meter,omitzero"`
	Matrix    colour.Matrix    `json:"matrix,omitzero"`
	// Before and After are the colorimeter's worst ΔE00 from the reference, on
	// four colours that played no part in making the matrix.
	Before float64  `json:"before_delta_e00,omitempty"`
	After  float64  `json:"after_delta_e00,omitempty"`
	Files  []string `json:"files"`
}

func (request CorrectionRequest) wants(extension string) bool {
	return slices.ContainsFunc(request.Paths, func(path string) bool {
		return strings.EqualFold(filepath.Ext(path), extension)
	})
}

func (request CorrectionRequest) check(colorimeter settings.Meter) error {
	switch {
	case request.Reference == "":
		return usage.Required("reference", "name the reference instrument: "+meters.Usage())
	case len(request.Paths) == 0:
		return usage.Required("output", "name a .ccmx or a .ccss to write")
	case request.wants(".ccmx") && colorimeter.Name == "":
		return usage.Required("meter", "a .ccmx is for one colorimeter, so name that colorimeter")
	case colorimeter.Correction != "" || colorimeter.DisplayType != "":
		return usage.Errorf("a correction is made from uncorrected readings; give no correction and no display type")
	}
	for _, path := range request.Paths {
		if one := (CorrectionRequest{Paths: []string{path}}); !one.wants(".ccmx") && !one.wants(".ccss") {
			return usage.Errorf("%s ends in neither .ccmx nor .ccss; the ending says which to make", path)
		}
		if err := atomicfile.Check(path); err != nil {
			return err
		}
	}
	return nil
}

// Correct measures the display with a reference instrument, and for a matrix then with the colorimeter.
func (j Job) Correct(ctx context.Context, db *store.Store, request CorrectionRequest) (made *Corrected, err error) {
	if err := request.check(j.Settings.Meter); err != nil {
		return nil, err
	}
	colorimeterSettings := j.Settings.Meter
	j.Settings.Name = request.Reference
	j.Settings.Patches = "primaries"
	j.Settings.AllowClipping = true
	j.StoreOnly = true
	s, err := j.newSession(ctx, db, runs.KindCorrection)
	if err != nil {
		return nil, blameReference(err)
	}
	var colorimeter *meters.Source
	if request.wants(".ccmx") {
		if colorimeter, err = s.prepareColorimeter(ctx, colorimeterSettings); err != nil {
			return nil, err
		}
	}
	err = s.perform(ctx, func(ctx context.Context) (runs.Summary, error) {
		made, err = s.correct(ctx, request, colorimeter)
		return runs.Summary{}, err
	})
	return made, err
}

// blameReference moves errors in the name of the session's meter to the setting that named it.
func blameReference(err error) error {
	fields, _ := usage.Split(err)
	for _, field := range fields {
		if field.Field == "meter" {
			field.Field = "reference"
		}
	}
	return err
}

// prepareColorimeter does everything that needs a person, before the first patch.
func (s *session) prepareColorimeter(ctx context.Context, m settings.Meter) (*meters.Source, error) {
	source, err := meters.Find(m, s.MeterOptions)
	if err != nil {
		return nil, err
	}
	if err := source.PlaceBeside(s.meter); err != nil {
		return nil, err
	}
	meter, err := source.Start(ctx, s.db, s.Ask)
	if err != nil {
		return nil, err
	}
	s.Notes(fmt.Sprintf("the reference reads first; "+
		"when the patch blinks slowly, put the %s on it, unless it can see the patch already", meter.Identity().Model))
	return source, meter.Close()
}

func (s *session) correct(
	ctx context.Context, request CorrectionRequest, colorimeter *meters.Source,
) (*Corrected, error) {
	if request.wants(".ccss") {
		if err := s.checkForSpectra(ctx); err != nil {
			return nil, err
		}
	}
	if err := s.acquire(ctx, s.journal, nil, measure.Options{
		Planner:  correctionPatches,
		Progress: s.progressAs("Reference"),
	}); err != nil {
		return nil, err
	}
	record, err := s.journal.Record(ctx)
	if err != nil {
		return nil, err
	}
	reference, err := measure.Derive(record)
	if err != nil {
		return nil, err
	}
	made := &Corrected{Run: s.journal.ID(), Reference: reference.Meter, Files: request.Paths}
	matrix := ccxx.Correction{
		Display:   cmp.Or(request.Display, "Display on "+s.Settings.Screen),
		Reference: reference.Meter.String(),
		Pulsed:    reference.Refresh > 0,
	}
	spectra := matrix
	for _, patch := range reference.Patches[:4] {
		if patch.Spectrum != nil {
			spectra.Spectra = append(spectra.Spectra, *patch.Spectrum)
		}
	}
	if request.wants(".ccmx") {
		if err := s.compareWith(ctx, colorimeter, reference, made); err != nil {
			return nil, err
		}
		matrix.Instrument = made.Meter.String()
		matrix.Matrix = made.Matrix
	}
	var files []atomicfile.File
	for _, path := range request.Paths {
		file := atomicfile.File{Path: path, Write: matrix.Write}
		if strings.EqualFold(filepath.Ext(path), ".ccss") {
			file.Write = spectra.Write
		}
		files = append(files, file)
	}
	return made, atomicfile.Write(files...)
}

func (s *session) checkForSpectra(ctx context.Context) error {
	if _, err := s.spotRead(ctx, colour.Grey(1), time.Second); err != nil {
		return err
	}
	reading, err := s.bench.Meter.Read(ctx)
	if err == nil && reading.Spectrum == nil {
		return usage.Errorf("a %s gives no spectra; use a spectroradiometer as the reference, or make a .ccmx",
			s.bench.Meter.Identity().Model)
	}
	if errors.Is(err, drivers.ErrTooDark) {
		return nil // measuring will say that it does not see the patch
	}
	return err
}

func (s *session) compareWith(
	ctx context.Context, colorimeter *meters.Source, reference measure.Results, made *Corrected,
) (err error) {
	_ = s.bench.Close() // the reference's readings are stored
	s.meter = colorimeter
	s.bench = measure.Bench{Screen: s.bench.Screen}
	if s.bench.Meter, err = colorimeter.Reopen(ctx); err != nil {
		return err
	}
	if err := s.awaitMeter(ctx); err != nil {
		return err
	}
	record, err := s.step(ctx, "colorimeter", nil, measure.Options{
		Planner:  correctionPatches,
		Progress: s.progressAs("Colorimeter"),
	})
	if err != nil {
		return err
	}
	own, err := measure.Derive(record)
	if err != nil {
		return err
	}
	var have, want [4]colour.XYZ
	for i := range have {
		have[i] = own.Patches[i].XYZ
		want[i] = reference.Patches[i].XYZ
	}
	if made.Matrix, err = ccxx.FourColour(have, want); err != nil {
		return err
	}
	made.Meter = own.Meter
	for i, white := len(have), want[3]; i < len(own.Patches); i++ {
		xyz := own.Patches[i].XYZ
		truth := reference.Patches[i].XYZ.Lab(white)
		made.Before = max(made.Before, colour.DeltaE2000(xyz.Lab(white), truth))
		made.After = max(made.After, colour.DeltaE2000(colour.XYZ(made.Matrix.Apply(xyz)).Lab(white), truth))
	}
	return nil
}

// awaitMeter blinks the patch until the meter has followed it, unmoved, three times.
// A prompt would not do, as the patch's window may cover the terminal.
func (s *session) awaitMeter(ctx context.Context) error {
	const (
		blinks        = 3
		contrast      = 3    // white over the grey; a power law of 2.2 gives 10
		repeatability = 0.02 // between whites; a meter in the hand varies more
	)
	s.Progress(measure.Progress{Stage: "Waiting for the colorimeter to see the patch"})
	var last float64
	for start, steady := s.now(), 0; steady < blinks; {
		if steady == 0 && s.now().Sub(start) > s.Settings.Timeout {
			return errors.New("the colorimeter has not seen the patch; " +
				"put it on the patch when that blinks, with its cap off")
		}
		grey, err := s.spotRead(ctx, colour.Grey(0.35), time.Second) // black would take a colorimeter long to read
		if err != nil {
			return err
		}
		white, err := s.spotRead(ctx, colour.Grey(1), time.Second)
		if err != nil {
			return err
		}
		steady++
		if white.Y() <= contrast*grey.Y() {
			steady = 0
		} else if math.Abs(white.Y()-last) > repeatability*last {
			steady = 1
		}
		last = white.Y()
	}
	return nil
}
