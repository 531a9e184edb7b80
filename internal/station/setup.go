package station

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/measure/store"
	"github.com/tristim/tristim/patterns"
)

// Setup is what a measuring run was asked to do. It is stored with the run.
type Setup struct {
	MeterSetup
	Screen  string `json:"screen"`
	Patches string `json:"patches"`
	// PatchFile settles how a file of patches is read.
	PatchFile dataset.Options `json:"patch_file,omitzero"`
	// Out is the folder for the results. By default it is named after the run.
	Out    string          `json:"out,omitempty"`
	Layout patterns.Layout `json:"layout"`
	Bits   int             `json:"bits,omitempty"`

	Target     float64       `json:"target"`
	MaxPatches int           `json:"max_patches"`
	MaxTime    time.Duration `json:"max_time_ns,omitempty"`

	Rest          time.Duration `json:"rest_ns,omitempty"`
	RestEvery     time.Duration `json:"rest_every_ns,omitempty"`
	AllowClipping bool          `json:"allow_clipping,omitempty"`

	// Curves is a .cal or a profile whose curves a display is characterised through.
	Curves string `json:"curves,omitempty"`
	Goal   Goal   `json:"goal,omitzero"`
}

// DefaultSetup has all but the meter and the screen.
func DefaultSetup() Setup {
	return Setup{Patches: AutoPatches, Layout: patterns.DefaultLayout(), Target: 0.15, MaxPatches: 400, RestEvery: 30 * time.Second}
}

// LastUnfinished returns the latest run of a kind that is not done, and its setup.
func LastUnfinished(ctx context.Context, db *store.Store, kind string) (*store.Record, Setup, error) {
	runs, err := db.Find(ctx, store.Filter{Kind: kind})
	if err != nil {
		return nil, Setup{}, err
	}
	runs = slices.DeleteFunc(runs, func(r store.Run) bool { return r.State == store.Done })
	if len(runs) == 0 {
		return nil, Setup{}, errors.New("the store has no unfinished run; leave out --resume to start a new one")
	}
	// A false start must not hide the run that has the readings.
	i := max(slices.IndexFunc(runs, func(r store.Run) bool { return r.Patches > 0 || r.State != store.Failed }), 0)
	record, err := db.Record(ctx, runs[i].ID)
	if err != nil {
		return nil, Setup{}, err
	}
	setup, err := decodeSetup[Setup](record.Run)
	return record, setup, err
}

// stored returns the setup with its paths made absolute, as the run may be resumed from another folder.
func (s Setup) stored() ([]byte, error) {
	for _, path := range []*string{&s.Out, &s.Curves, &s.Goal.Profile} {
		if absolute, err := filepath.Abs(*path); err == nil && *path != "" {
			*path = absolute
		}
	}
	return json.Marshal(s)
}

func decodeSetup[T Setup | CaptureSetup | importSetup](run store.Run) (setup T, err error) {
	if err := json.Unmarshal(run.Setup, &setup); err != nil {
		return setup, fmt.Errorf("the setup of run %d is damaged: %w", run.ID, err)
	}
	return setup, nil
}
