package station

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/internal/device/meters"
	"github.com/tristim/tristim/internal/state"
	"github.com/tristim/tristim/measure/store"
)

// darkLife is how long a black level holds, as the meter warms and cools.
const darkLife = 30 * time.Minute

const (
	askForCap  = "Close the meter's cap for its dark calibration"
	askForView = "Put the meter back on the display, uncapped"
)

// darkKey includes the display type, as each has a gain of its own.
func darkKey(id drivers.Identity, displayType string) string {
	return strings.TrimSpace(id.String() + " " + displayType)
}

// settleDark asks for a new dark calibration if one is due and somebody is there.
// Otherwise the last one serves, however old: a black that is a little off does
// less harm than a run that does not happen.
func (c *chosenMeter) settleDark(ctx context.Context, meter *meters.Meter, db *store.Store, ask Ask) error {
	dark, err := state.New(db).LatestDark(ctx, darkKey(meter.Identity(), meter.DisplayType()))
	if err != nil {
		return err
	}
	if c.source.Clock.Now().Sub(dark.Time) > darkLife && ask != nil {
		if err := ask(ctx, askForCap); err != nil {
			return err
		}
		if dark, err = c.takeDark(ctx, meter, db); err != nil {
			return err
		}
		if err := ask(ctx, askForView); err != nil {
			return err
		}
	}
	if dark.Offsets == nil {
		meter.AddNote("the meter has had no dark calibration, so dark colours may be off; cap it and run tristim dark")
		return nil
	}
	age, advice := max(c.source.Clock.Now().Sub(dark.Time), 0), ""
	if age > darkLife {
		advice = "; to renew it, cap the meter and run tristim dark"
	}
	meter.AddNote("the meter's dark calibration is %v old%s", age.Round(time.Second), advice)
	c.dark = dark.Offsets
	return meter.SetDark(ctx, c.dark)
}

func (c *chosenMeter) takeDark(ctx context.Context, meter *meters.Meter, db *store.Store) (state.Dark, error) {
	defer c.capped()()
	offsets, err := meter.CalibrateDark(ctx)
	if err != nil {
		return state.Dark{}, err
	}
	dark := state.Dark{Time: c.source.Clock.Now(), Offsets: offsets}
	return dark, state.New(db).AddDark(ctx, darkKey(meter.Identity(), meter.DisplayType()), dark)
}

// guide takes a person through a calibration that the meter's own software keeps.
func guide(ctx context.Context, meter *meters.Meter, ask Ask) error {
	if meter.Instruction() == "" {
		return nil
	}
	if ask == nil {
		return fmt.Errorf("%w: it has to be calibrated first (%s); run tristim dark at a terminal, which will guide you", drivers.ErrNeedsPerson, meter.Instruction())
	}
	for meter.Instruction() != "" {
		if err := ask(ctx, meter.Instruction()); err != nil {
			return err
		}
		if err := meter.Proceed(ctx); err != nil {
			return err
		}
	}
	return ask(ctx, askForView)
}

// Dark calibrates a meter's black, and reports whether it has any need of that.
// With nobody to ask, the cap is taken to be on.
func Dark(ctx context.Context, setup MeterSetup, db *store.Store, ask Ask) (id drivers.Identity, needed bool, err error) {
	source, err := findMeter(setup, time.Time{})
	if err != nil {
		return id, false, err
	}
	meter, err := source.source.Open(ctx)
	if err != nil {
		return id, false, err
	}
	needed = meter.KeepsDark() || meter.Instruction() != ""
	if err = guide(ctx, meter, ask); err == nil && meter.KeepsDark() {
		if ask != nil {
			err = ask(ctx, askForCap)
		}
		if err == nil {
			_, err = source.takeDark(ctx, meter, db)
		}
	}
	return meter.Identity(), needed, errors.Join(err, meter.Close())
}
