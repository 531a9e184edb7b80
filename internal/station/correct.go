package station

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
	"github.com/tristim/tristim/internal/format/ccxx"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
)

// KindCorrection is a run of a reference instrument. The colorimeter's is a step of it.
const KindCorrection = "correction"

// The first four make a correction, and the rest show how good a matrix is.
var correctionPatches = measure.List{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {1, 1, 1}, {0, 1, 1}, {1, 0, 1}, {1, 1, 0}, {0.6, 0.6, 0.6}}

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
	return slices.ContainsFunc(request.Paths, func(path string) bool { return strings.EqualFold(filepath.Ext(path), extension) })
}

func (request CorrectionRequest) check(colorimeter MeterSetup) error {
	switch {
	case request.Reference == "" || len(request.Paths) == 0:
		return usage.Errorf("name the reference instrument with --reference, and a .ccmx or .ccss with -o")
	case request.wants(".ccmx") && colorimeter.Meter == "":
		return usage.Errorf("a .ccmx is for one colorimeter; name it with --meter")
	case colorimeter.Correction != "" || colorimeter.DisplayType != "":
		return usage.Errorf("a correction is made from uncorrected readings; leave out --correction and --display-type")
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
func (j *Job) Correct(ctx context.Context, db *store.Store, request CorrectionRequest) (made *Corrected, err error) {
	if err := request.check(j.MeterSetup); err != nil {
		return nil, err
	}
	job := *j
	job.Meter, job.Patches, job.AllowClipping = request.Reference, "primaries", true
	job.Out = filepath.Dir(request.Paths[0]) // a run checks that it can write where its results go
	r, err := job.newRig(db, KindCorrection)
	if err != nil {
		return nil, err
	}
	var colorimeter meterSource
	if request.wants(".ccmx") {
		if colorimeter, err = j.readyColorimeter(ctx, db, r.source); err != nil {
			return nil, err
		}
	}
	err = r.perform(ctx, func() (Summary, error) {
		made, err = r.correct(ctx, request, colorimeter)
		return Summary{}, err
	})
	return made, err
}

// readyColorimeter does all that needs a person, before the first patch.
func (j *Job) readyColorimeter(ctx context.Context, db *store.Store, reference meterSource) (meterSource, error) {
	source, err := findMeter(j.MeterSetup, j.Now)
	if err != nil {
		return source, err
	}
	if (source.display == nil) != (reference.display == nil) {
		return source, usage.Errorf("a simulated meter and a real one cannot see the same display; use two of a kind")
	}
	source.clock, source.display = reference.clock, reference.display
	source.source.Clock, source.source.Display = reference.clock, reference.display
	meter, err := source.start(ctx, db, j.Ask)
	if err != nil {
		return source, err
	}
	j.Notes(fmt.Sprintf("the reference reads first; when the patch blinks slowly, put the %s on it, unless it can see it already", meter.Identity().Model))
	return source, meter.Close()
}

func (r *rig) correct(ctx context.Context, request CorrectionRequest, colorimeter meterSource) (*Corrected, error) {
	if request.wants(".ccss") {
		if err := r.checkForSpectra(ctx); err != nil {
			return nil, err
		}
	}
	if err := r.acquire(ctx, r.journal, nil, measure.Options{Planner: correctionPatches, Progress: r.titled("Reference")}); err != nil {
		return nil, err
	}
	record, err := r.journal.Record(ctx)
	if err != nil {
		return nil, err
	}
	reference, err := measure.Derive(record)
	if err != nil {
		return nil, err
	}
	made := &Corrected{Run: r.journal.ID(), Reference: reference.Meter, Files: request.Paths}
	matrix := ccxx.Correction{Display: cmp.Or(request.Display, "Display on "+r.Screen), Reference: reference.Meter.String(), Pulsed: reference.Refresh > 0}
	spectra := matrix
	for _, patch := range reference.Patches[:4] {
		if patch.Spectrum != nil {
			spectra.Spectra = append(spectra.Spectra, *patch.Spectrum)
		}
	}
	if request.wants(".ccmx") {
		if err := r.compareWith(ctx, colorimeter, reference, made); err != nil {
			return nil, err
		}
		matrix.Instrument, matrix.Matrix = made.Meter.String(), made.Matrix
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

func (r *rig) checkForSpectra(ctx context.Context) error {
	if _, err := r.look(ctx, colour.Grey(1), time.Second); err != nil {
		return err
	}
	reading, err := r.bench.Meter.Read(ctx)
	if err == nil && reading.Spectrum == nil {
		return usage.Errorf("a %s gives no spectra; use a spectroradiometer as the reference, or make a .ccmx", r.bench.Meter.Identity().Model)
	}
	if errors.Is(err, drivers.ErrTooDark) {
		return nil // measuring will say that it does not see the patch
	}
	return err
}

func (r *rig) compareWith(ctx context.Context, colorimeter meterSource, reference measure.Results, made *Corrected) (err error) {
	_ = r.bench.Close() // the reference's readings are stored
	r.source, r.bench = colorimeter, measure.Bench{Screen: r.bench.Screen}
	if r.bench.Meter, err = colorimeter.open(ctx); err != nil {
		return err
	}
	if err := r.awaitMeter(ctx); err != nil {
		return err
	}
	record, err := r.step(ctx, "colorimeter", nil, measure.Options{Planner: correctionPatches, Progress: r.titled("Colorimeter")})
	if err != nil {
		return err
	}
	own, err := measure.Derive(record)
	if err != nil {
		return err
	}
	var have, want [4]colour.XYZ
	for i := range have {
		have[i], want[i] = own.Patches[i].XYZ, reference.Patches[i].XYZ
	}
	if made.Matrix, err = ccxx.FourColour(have, want); err != nil {
		return err
	}
	made.Meter = own.Meter
	for i, white := len(have), want[3]; i < len(own.Patches); i++ {
		xyz, truth := own.Patches[i].XYZ, reference.Patches[i].XYZ.Lab(white)
		made.Before = max(made.Before, colour.DeltaE2000(xyz.Lab(white), truth))
		made.After = max(made.After, colour.DeltaE2000(colour.XYZ(made.Matrix.Apply(xyz)).Lab(white), truth))
	}
	return nil
}

// awaitMeter blinks the patch until the meter has followed it, unmoved, three times.
// A prompt would not do, as the patch's window may cover the terminal.
func (r *rig) awaitMeter(ctx context.Context) error {
	const blinks, contrast, repeatability = 3, 3, 0.02
	r.Progress(measure.Progress{Stage: "Waiting for the colorimeter to see the patch"})
	var last float64
	for start, steady := r.now(), 0; steady < blinks; {
		if steady == 0 && r.now().Sub(start) > cmp.Or(r.Patience, measure.DefaultPatience) {
			return errors.New("the colorimeter has not seen the patch; put it on the patch when that blinks, with its cap off")
		}
		grey, err := r.look(ctx, colour.Grey(0.35), time.Second) // black would take a colorimeter long to read
		if err != nil {
			return err
		}
		white, err := r.look(ctx, colour.Grey(1), time.Second)
		if err != nil {
			return err
		}
		if steady++; white.Y() <= contrast*grey.Y() {
			steady = 0
		} else if math.Abs(white.Y()-last) > repeatability*last {
			steady = 1
		}
		last = white.Y()
	}
	return nil
}
