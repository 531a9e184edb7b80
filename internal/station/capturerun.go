package station

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/internal/capture"
	"github.com/tristim/tristim/internal/dataset"
	"github.com/tristim/tristim/internal/report"
	"github.com/tristim/tristim/measure/store"
)

func captureSetup(run store.Run) (setup CaptureSetup, err error) {
	if err := json.Unmarshal(run.Setup, &setup); err != nil {
		return setup, fmt.Errorf("the setup of run %d is damaged: %w", run.ID, err)
	}
	return setup, nil
}

func everyPatch(capture.Patch) bool { return true }

// loadCapture gives a run that cannot be fitted no rows, and keeps the reason.
func loadCapture(ctx context.Context, db *store.Store, record *store.Record) (r *StoredRun, err error) {
	r = &StoredRun{Record: record, Dataset: &dataset.Dataset{Kind: dataset.Readings, Device: calib.Camera}}
	if r.Shots, err = db.Shots(ctx, record.ID); err != nil {
		return nil, err
	}
	var conditions capture.Conditions
	if len(record.Conditions) > 0 {
		if err := json.Unmarshal(record.Conditions, &conditions); err != nil {
			return nil, fmt.Errorf("the conditions of run %d are damaged: %w", record.ID, err)
		}
	}
	if r.capture, r.unfit = capture.Derive(&conditions, r.Shots); r.unfit != nil {
		// A bad dark frame or flat field must not hide the chart's own readings.
		r.capture, _ = capture.Derive(&conditions, slices.DeleteFunc(slices.Clone(r.Shots), func(s store.Shot) bool { return s.Role != store.RolePatch }))
	}
	if r.capture != nil {
		r.Dataset = r.capture.Readings(everyPatch)
		r.Dataset.Description = fmt.Sprintf("Run %d, %s", record.ID, r.Dataset.Instrument)
	}
	return r, nil
}

func (r *StoredRun) fitCapture(ctx context.Context) (*Outcome, error) {
	setup, err := captureSetup(r.Run)
	if err = errors.Join(err, r.unfit); err != nil {
		return nil, err
	}
	return fitCapture(ctx, r.capture, r.Dataset.Description, setup.fitOptions())
}

func percent(share float64) string { return fmt.Sprintf("%.2g%%", 100*min(share, 0.99)) }

// captureFacts says what was photographed, and how good the pictures are.
func captureFacts(r *capture.Result) (facts []report.Fact) {
	add := func(name, format string, args ...any) {
		if value := strings.TrimSpace(fmt.Sprintf(format, args...)); value != "" {
			facts = append(facts, report.Fact{Name: name, Value: value})
		}
	}
	j := r.Judgement
	add("Camera", "%s", r.Camera)
	add("Picture", "%s (%s), SHA-256 %.12s…", r.First.Name, r.Format, r.First.SHA256)
	var settings []string
	for _, name := range slices.Sorted(maps.Keys(r.First.Settings)) {
		settings = append(settings, name+" "+r.First.Settings[name])
	}
	add("Settings", "%s", strings.Join(settings, "; "))
	add("Chart", "%s, %d patches", r.Chart, len(r.Patches))
	add("Reference", "%s", r.Reference)
	add("Light", "%s", r.Light)
	if j.Frames+j.Darks+j.Flats > 1 {
		add("Frames", "%d of the chart, %d dark, %d flat", j.Frames, j.Darks, j.Flats)
	}
	add("Level", "the lightest patch at %.0f%% of full scale, %d clipped", 100*j.Peak, j.Clipped)
	add("Noise", "%s of a patch's mean", percent(j.Noise))
	if j.Flicker != nil {
		add("Flicker", "%s between frames", percent(*j.Flicker))
	}
	if j.Glare != nil {
		add("Glare", "%s of white", percent(*j.Glare))
	}
	if j.FlatFalloff != nil {
		add("Flat field", "evens out a fall of %s", percent(*j.FlatFalloff))
	}
	switch {
	case j.Falloff == nil:
		add("Evenness", "not judged, as too few patches have a reference and are unclipped")
	case *j.Falloff == 0:
		add("Evenness", "the patches show no fall in the light")
	default:
		add("Evenness", "the light falls by about %s across the chart", percent(*j.Falloff))
	}
	return facts
}
