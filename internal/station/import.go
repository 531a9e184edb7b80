package station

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

const kindImport = "import"

// importSetup is what an imported file said of its readings.
type importSetup struct {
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
	setup, err := json.Marshal(importSetup{filepath.Base(path), d.Device, d.Description, d.Instrument, d.Luminance, d.White, d.Curves})
	if err != nil {
		return 0, err
	}
	now := time.Now()
	patches, readings := make([]colour.RGB, len(d.Rows)), make([]*store.Reading, len(d.Rows))
	for i, row := range d.Rows {
		patches[i] = *row.RGB
		readings[i] = &store.Reading{Time: now, Role: store.RolePatch, Patch: i, Name: row.Name, RGB: *row.RGB, XYZ: *row.XYZ, Spectrum: row.Spectrum}
	}
	journal, err := db.Begin(ctx, kindImport, setup, now)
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
