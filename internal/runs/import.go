package runs

import (
	"context"
	"encoding/json"
	"errors"
	"path/filepath"
	"time"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/measure/store"
)

// importSettings is what an imported file said of its readings.
type importSettings struct {
	File        string       `json:"file"`
	Device      calib.Device `json:"device"`
	Description string       `json:"description,omitempty"`
	Instrument  string       `json:"instrument,omitempty"`
	Luminance   float64      `json:"luminance,omitempty"`
	White       colour.XYZ   `json:"white,omitzero"`
	Curves      *tone.Curves `json:"curves,omitempty"`
}

// Import stores outside readings as a finished run, and returns its number.
func Import(ctx context.Context, db *store.Store, path string, d *dataset.Dataset) (int64, error) {
	encoded, err := json.Marshal(importSettings{
		File:        filepath.Base(path),
		Device:      d.Device,
		Description: d.Description,
		Instrument:  d.Instrument,
		Luminance:   d.Luminance,
		White:       d.White,
		Curves:      d.Curves,
	})
	if err != nil {
		return 0, err
	}
	now := time.Now()
	patches := make([]colour.RGB, len(d.Rows))
	readings := make([]*store.Reading, len(d.Rows))
	for i, row := range d.Rows {
		patches[i] = *row.RGB
		readings[i] = &store.Reading{
			Time:     now,
			Role:     store.RolePatch,
			Patch:    i,
			Name:     row.Name,
			RGB:      *row.RGB,
			XYZ:      *row.XYZ,
			Spectrum: row.Spectrum,
		}
	}
	journal, err := db.Begin(ctx, KindImport, encoded, now)
	if err != nil {
		return 0, err
	}
	if err = journal.Plan(ctx, patches); err == nil {
		err = journal.Add(ctx, readings...)
	}
	if err != nil {
		return 0, errors.Join(err, journal.End(ctx, store.Failed, err.Error(), now))
	}
	return journal.ID(), journal.End(ctx, store.Done, "", now)
}

func (r *Run) describeImport() error {
	s, err := decodeSettings[importSettings](r.Run)
	d := r.Dataset
	d.Device = s.Device
	d.Description = s.Description
	d.Instrument = s.Instrument
	d.Luminance = s.Luminance
	d.White = s.White
	d.Curves = s.Curves
	return err
}
