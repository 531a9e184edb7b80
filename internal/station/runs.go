package station

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/internal/analysis/capture"
	"github.com/tristim/tristim/internal/analysis/fit"
	"github.com/tristim/tristim/internal/analysis/report"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
)

// Source says in a few words what a run measured or imported.
func Source(run store.Run) string {
	if run.Kind == kindImport {
		setup, _ := decodeSetup[importSetup](run) // a damaged one is listed all the same
		return setup.File
	}
	if run.Kind == KindCapture {
		setup, _ := decodeSetup[CaptureSetup](run)
		return fmt.Sprintf("%s of %s", setup.Camera, setup.Chart)
	}
	setup, _ := decodeSetup[Setup](run)
	return fmt.Sprintf("%s on %s, %s", setup.Meter, setup.Screen, setup.Patches)
}

// StoredRun is a run with its readings made ready for use.
type StoredRun struct {
	*store.Record
	// Dataset has the patches read so far, corrected for drift.
	Dataset *dataset.Dataset `json:"-"`
	// Shots are a capture's pictures.
	Shots []store.Shot `json:"shots,omitempty"`

	results measure.Results
	// capture is nil unless a picture showed a chart, and unfit says why a capture cannot be fitted.
	capture *capture.Result
	unfit   error
}

// LoadRun reads a run, finished or not.
func LoadRun(ctx context.Context, db *store.Store, id int64) (*StoredRun, error) {
	record, err := db.Record(ctx, id)
	if errors.Is(err, store.ErrNoRun) {
		return nil, fmt.Errorf("%w; see tristim runs list", err)
	}
	if err != nil {
		return nil, err
	}
	if record.Kind == KindCapture {
		return loadCapture(ctx, db, record)
	}
	results, err := measure.Derive(record)
	if err != nil {
		return nil, err
	}
	d := &dataset.Dataset{Kind: dataset.Readings, Device: calib.Display, Instrument: strings.TrimSpace(results.Meter.String()), Curves: results.Curves}
	for _, p := range results.Patches {
		d.Rows = append(d.Rows, dataset.Row{Name: p.Name, RGB: &p.RGB, XYZ: &p.XYZ, Spectrum: p.Spectrum})
	}
	if record.Kind == kindImport {
		setup, err := decodeSetup[importSetup](record.Run)
		d.Device, d.Description, d.Instrument, d.Luminance, d.White, d.Curves = setup.Device, setup.Description, setup.Instrument, setup.Luminance, setup.White, setup.Curves
		return &StoredRun{Record: record, Dataset: d, results: results}, err
	}
	setup, err := decodeSetup[Setup](record.Run)
	white, _ := d.DisplayWhite()
	d.Radiance = true
	d.Description, d.Luminance = fmt.Sprintf("Run %d, %s", id, setup.Screen), white.Y()
	if _, panel, _ := strings.Cut(setup.Meter, ":"); setup.Screen == "sim" {
		d.Description = strings.TrimSpace(fmt.Sprintf("Run %d, simulated display %s", id, panel))
	}
	return &StoredRun{Record: record, Dataset: d, results: results}, err
}

// Facts says how a run was taken.
func (r *StoredRun) Facts() []report.Fact {
	facts := []report.Fact{{Name: "Started", Value: r.Started.Format(time.DateTime)}}
	add := func(name, format string, args ...any) {
		facts = append(facts, report.Fact{Name: name, Value: fmt.Sprintf(format, args...)})
	}
	if r.capture != nil {
		return append(facts, fit.CaptureFacts(r.capture)...)
	}
	if r.Dataset.Instrument != "" {
		facts = append(facts, r.meterFacts()...)
	}
	if r.Kind == kindImport || r.Kind == KindCapture || len(r.Readings) == 0 {
		add("Source", "%s", Source(r.Run))
		add("Patches", "%d", r.Patches)
		return facts
	}
	setup, _ := decodeSetup[Setup](r.Run) // LoadRun has checked it
	last, signalRange := r.Readings[len(r.Readings)-1], "full"
	if setup.Layout.VideoRange {
		signalRange = "video"
	}
	add("Screen", "%s, %d bits, %s range, %.3g%% patch", setup.Screen, last.Bits, signalRange, 100*setup.Layout.Area)
	curves := "not linear; the profile carries its curves"
	if r.results.Curves == nil {
		curves = "linear or none"
	}
	add("Video LUT", "%s", curves)
	add("Patches", "%d of %d (%s), in %v", r.Patches, len(r.Planned), setup.Patches, last.Time.Sub(r.Started).Round(time.Second))
	add("Retakes", "%d patches read again, %d readings rejected", r.results.Retaken, r.results.Rejected)
	add("Response", "delay %v, settled in %v", r.results.Delay.Round(10*time.Millisecond), r.results.Settling.Round(10*time.Millisecond))
	add("Drift", "%.2f ΔE00 in white, corrected", r.results.Drift)
	return facts
}
