package meters

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/internal/device"
	"github.com/tristim/tristim/internal/state"
	"github.com/tristim/tristim/measure/store"
)

// darkLifetime is how long a dark calibration holds, as the meter warms and cools.
const darkLifetime = 30 * time.Minute

var (
	closeCap  = device.Request{Action: device.CoverLens, Text: "Close the meter's cap for its dark calibration"}
	openCap   = device.Request{Action: device.UncoverLens, Text: "Put the meter back on the display, uncapped"}
	faceWhite = device.Request{Action: device.FaceWhite, Text: "Rest the meter on a white part of a display"}
)

// darkKey names a meter in the store. It includes the display type, as each has a gain of its own.
func darkKey(meter *Meter) string {
	return strings.TrimSpace(meter.Identity().String() + " " + meter.DisplayType())
}

// loadDark asks for a new dark calibration if one is due and somebody is there.
// Otherwise the last one serves, however old: a black that is a little off does
// less harm than a run that does not happen.
func (s *Source) loadDark(ctx context.Context, meter *Meter, db *store.Store, ask device.Ask) error {
	dark, err := state.New(db).LatestDark(ctx, darkKey(meter))
	if err != nil {
		return err
	}
	if s.Clock.Now().Sub(dark.Time) > darkLifetime && ask != nil {
		if dark, err = s.measureDark(ctx, meter, db, ask); err != nil {
			return err
		}
		if err := s.request(ctx, ask, openCap); err != nil {
			return err
		}
	}
	if dark.Offsets == nil {
		meter.AddNote("the meter has had no dark calibration, so dark colours may be off; cap it and run tristim dark")
		return nil
	}
	age := max(s.Clock.Now().Sub(dark.Time), 0)
	advice := ""
	if age > darkLifetime {
		advice = "; to renew it, cap the meter and run tristim dark"
	}
	meter.AddNote("the meter's dark calibration is %v old%s", age.Round(time.Second), advice)
	s.dark = dark.Offsets
	return meter.SetDark(ctx, s.dark)
}

// measureDark leaves the cap on.
func (s *Source) measureDark(ctx context.Context, meter *Meter, db *store.Store, ask device.Ask) (state.Dark, error) {
	if err := s.request(ctx, ask, closeCap); err != nil {
		return state.Dark{}, err
	}
	offsets, err := meter.CalibrateDark(ctx)
	if err != nil {
		return state.Dark{}, err
	}
	dark := state.Dark{Time: s.Clock.Now(), Offsets: offsets}
	return dark, state.New(db).AddDark(ctx, darkKey(meter), dark)
}

// guideCalibration takes a person through a calibration that the meter's own software keeps.
func guideCalibration(ctx context.Context, meter *Meter, ask device.Ask) error {
	if meter.Instruction() == "" {
		return nil
	}
	if ask == nil {
		return fmt.Errorf("%w: it has to be calibrated first (%s); "+
			"run tristim dark at a terminal, which will guide you",
			drivers.ErrNeedsPerson, meter.Instruction())
	}
	for meter.Instruction() != "" {
		if err := ask(ctx, device.Request{Text: meter.Instruction()}); err != nil {
			return err
		}
		if err := meter.Proceed(ctx); err != nil {
			return err
		}
	}
	return ask(ctx, openCap)
}

// DarkResult is the result of [Source.CalibrateDark].
type DarkResult struct {
	Meter drivers.Identity `json:"meter"`
	// Calibrated is false for a meter that needs no dark calibration.
	Calibrated bool `json:"calibrated"`
}

// CalibrateDark measures the meter's black, and stores it. With nobody to ask, the cap is taken to be on.
func (s *Source) CalibrateDark(ctx context.Context, db *store.Store, ask device.Ask) (DarkResult, error) {
	s.renewCalibration = ask != nil
	meter, err := s.Open(ctx)
	s.renewCalibration = false
	if err != nil {
		return DarkResult{}, err
	}
	result := DarkResult{Meter: meter.Identity(), Calibrated: meter.KeepsDark() || meter.Instruction() != ""}
	err = guideCalibration(ctx, meter, ask)
	if err == nil && meter.KeepsDark() {
		_, err = s.measureDark(ctx, meter, db, ask)
	}
	return result, errors.Join(err, meter.Close())
}
