package measure

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/measure/store"
)

// conditions are what a run learns about its bench before the first patch.
type conditions struct {
	Instrument drivers.Identity `json:"instrument"`
	// Curves is the video LUT, which must not change during the run.
	Curves   *tone.Curves `json:"curves,omitempty"`
	White    colour.XYZ   `json:"white"`
	Black    colour.XYZ   `json:"black"`
	Noise    noise        `json:"noise"`
	Response response     `json:"response"`
	// Refresh is the rate in Hz at which the light was found to pulse, or 0.
	Refresh float64 `json:"refresh_hz,omitempty"`
	// Top is the signal at which each channel clips, or zero if none does.
	Top      colour.RGB `json:"top,omitzero"`
	Habits   habits     `json:"habits,omitzero"`
	Warnings []Warning  `json:"warnings,omitempty"`
}

// session is one process's part of a run. Its lists mirror the journal's.
type session struct {
	*Bench
	Options
	journal *store.Journal

	conditions
	planned  []colour.RGB
	readings []store.Reading

	// borrowedFrom is the video LUT to put back when a resumed run ends, if any.
	borrowedFrom *tone.Curves
	jitter       jitter
	// onScreen is the colour being shown, and lastSeen what it read as.
	onScreen  colour.RGB
	lastSeen  colour.XYZ
	lastAsked time.Time
	// lastTook is how long the last answer took, or 0 if it needed a second try.
	lastTook time.Duration
	// reference is the last good one; referenceDue asks for another at once.
	reference               reference
	referenceDue            bool
	sinceReference, spacing int // in patches
	// brightest is the reference against which dimming is judged.
	brightest              reference
	lastRest, lastInserted time.Time
	// preparing holds until the first reference, and unsettled after a change that calls for the longest wait.
	preparing, unsettled bool
	// spent is the cost of the patch under way, and costs are those of the last few.
	spent cost
	costs []cost
}

func (s *session) load(ctx context.Context) error {
	record, err := s.journal.Record(ctx)
	if err != nil {
		return err
	}
	s.planned = record.Planned
	s.readings = record.Readings
	if s.conditions, err = conditionsOf(record); err != nil {
		return err
	}
	if len(record.Readings) == 0 && s.Follows != nil {
		if err := s.inherit(ctx); err != nil {
			return err
		}
	}
	if s.Habits.WhiteSurround {
		s.Layout = onGrey(s.Layout, 1)
	}
	if len(goodReferences(s.readings)) == 0 {
		return nil
	}
	return s.resumeMeter(ctx)
}

func conditionsOf(record *store.Record) (c conditions, err error) {
	if len(record.Conditions) > 0 {
		if err := json.Unmarshal(record.Conditions, &c); err != nil {
			return c, fmt.Errorf("the conditions of run %d are damaged: %w", record.ID, err)
		}
	}
	return c, nil
}

func (s *session) saveConditions(ctx context.Context) error {
	encoded, err := json.Marshal(s.conditions)
	if err != nil {
		return err
	}
	return s.journal.SetConditions(ctx, encoded)
}

func (s *session) commit(ctx context.Context, readings ...*store.Reading) error {
	if err := s.journal.Add(ctx, readings...); err != nil {
		return err
	}
	for _, r := range readings {
		s.readings = append(s.readings, *r)
	}
	return nil
}

func (s *session) reject(ctx context.Context, id int64, reason string) error {
	s.readings[slices.IndexFunc(s.readings, func(r store.Reading) bool { return r.ID == id })].Rejected = reason
	return s.journal.Reject(ctx, id, reason)
}

func (s *session) note(ctx context.Context, text string) error {
	if s.Notes != nil {
		s.Notes(text)
	}
	return s.journal.Note(ctx, store.Note{Time: s.Clock.Now(), Text: text})
}

func (s *session) report(stage string, done, total int) {
	if s.Progress != nil {
		s.Progress(Progress{stage, done, total})
	}
}

func (s *session) since(t time.Time) time.Duration { return s.Clock.Now().Sub(t) }

// show puts a colour up, and returns a reading with all but the light filled in.
func (s *session) show(ctx context.Context, rgb colour.RGB) (store.Reading, error) {
	frame, shown := s.Layout.Frame(rgb, s.Screen.Bits())
	patient, cancel := context.WithTimeout(ctx, s.Patience)
	defer cancel()
	start := s.Clock.Now()
	if err := s.Screen.Show(patient, frame); err != nil {
		if ctx.Err() == nil && patient.Err() != nil {
			return store.Reading{}, fmt.Errorf("the screen was not there for %v: %w", s.Patience, err)
		}
		return store.Reading{}, err
	}
	s.spent.screen += s.since(start)
	s.onScreen = shown
	return store.Reading{RGB: shown, Codes: frame.Patch, Bits: s.Screen.Bits()}, nil
}

// difference returns ΔE00 between two readings of this display.
func (c *conditions) difference(a, b colour.XYZ) float64 {
	return colour.DeltaE2000(a.Lab(c.White), b.Lab(c.White))
}

// estimate is a rough idea of a colour's light, which errs on the dark side.
func (c *conditions) estimate(rgb colour.RGB) colour.XYZ {
	for i, v := range rgb {
		rgb[i] = tone.BT1886(v, 0)
	}
	return c.Black.Add(colour.SRGB().Matrix(c.White.Sub(c.Black)).Apply(rgb))
}
