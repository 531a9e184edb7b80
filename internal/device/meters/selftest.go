package meters

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/device"
	"github.com/tristim/tristim/measure"
)

// The statuses of a self-test's steps.
const (
	StepPassed  = "ok"
	StepFailed  = "FAILED"
	StepSkipped = "skipped"
)

// Finding is the outcome of one step of a self-test.
type Finding struct {
	Step   string `json:"step"`
	Status string `json:"verdict"`
	Detail string `json:"detail"`
}

// errSkipped marks a step that could not be tried.
var errSkipped = errors.New("skipped")

type selfTest struct {
	*Source
	withStore WithStore
	ask       device.Ask

	meter *Meter
	white colour.XYZ
}

// SelfTest checks a meter with its owner's help, and reports each finding as it is
// made. With nobody to ask, the meter has to face white. The settings must name a trace.
func (s *Source) SelfTest(ctx context.Context, withStore WithStore, ask device.Ask, report func(Finding)) error {
	t := &selfTest{Source: s, withStore: withStore, ask: ask}
	defer t.close()
	for _, step := range []struct {
		name       string
		needsMeter bool
		try        func(context.Context) (string, error)
	}{
		{"Contact", false, t.contact},
		{"White", true, t.readWhite},
		{"Refresh", true, t.findRefresh},
		{"Repeats", true, t.repeat},
		{"Darkness", true, t.readDarkness},
		{"Reopening", true, t.openAgain},
		{"Trace", false, t.replay},
	} {
		if step.needsMeter && t.meter == nil {
			continue
		}
		detail, err := step.try(ctx)
		if usage.Is(err) || ctx.Err() != nil {
			return errors.Join(err, ctx.Err())
		}
		switch {
		case errors.Is(err, errSkipped):
			report(Finding{step.name, StepSkipped, detail})
		case err != nil:
			report(Finding{step.name, StepFailed, err.Error()})
		default:
			report(Finding{step.name, StepPassed, detail})
		}
	}
	return nil
}

func (t *selfTest) close() {
	if t.meter != nil {
		_ = t.meter.Close() // opening it again shows whether that worked
		t.meter = nil
	}
}

func (t *selfTest) contact(ctx context.Context) (detail string, err error) {
	if t.meter, err = t.prepare(ctx, t.withStore, t.ask); err != nil {
		return "", err
	}
	detail = t.meter.Identity().String()
	for _, remark := range t.meter.Remarks() {
		detail += "; " + remark
	}
	return detail, nil
}

func (t *selfTest) readWhite(ctx context.Context) (string, error) {
	const dimmest, widest = 5, 0.1 // cd/m²; from D65, in x and y
	if err := t.request(ctx, t.ask, faceWhite); err != nil {
		return "", err
	}
	reading, err := measure.Spot(ctx, t.meter)
	if err != nil {
		return "", err
	}
	xy := reading.XYZ.Chromaticity()
	d65 := colour.D65().Chromaticity()
	detail := fmt.Sprintf("%.1f cd/m², x %.4f, y %.4f", reading.XYZ.Y(), xy.X, xy.Y)
	if reading.XYZ.Y() < dimmest || !(max(xy.X-d65.X, d65.X-xy.X, xy.Y-d65.Y, d65.Y-xy.Y) < widest) {
		return "", fmt.Errorf("%s is not a display's white; check that the meter faces white, with its cap off", detail)
	}
	t.white = reading.XYZ
	return detail, nil
}

func (t *selfTest) findRefresh(ctx context.Context) (string, error) {
	if !t.findsRefresh(t.meter) || t.white.Y() == 0 {
		return "the meter does not measure the refresh rate", errSkipped
	}
	hz, err := synchronise(ctx, t.meter)
	if hz == 0 {
		return "no pulses were seen", err
	}
	return fmt.Sprintf("the light pulses at %.2f Hz", hz), err
}

func (t *selfTest) repeat(ctx context.Context) (string, error) {
	const count, tolerance = 6, 0.5 // ΔE00
	if t.white.Y() == 0 {
		return "there is no white to read", errSkipped
	}
	var seen []colour.Lab
	var spread float64
	start := t.Clock.Now()
	for range count {
		reading, err := t.meter.Read(ctx)
		if err != nil {
			return "", err
		}
		seen = append(seen, reading.XYZ.Lab(t.white))
		for _, earlier := range seen {
			spread = max(spread, colour.DeltaE2000(earlier, seen[len(seen)-1]))
		}
	}
	detail := fmt.Sprintf("%d readings within %.2f ΔE00, at %.2f s each",
		count, spread, t.Clock.Now().Sub(start).Seconds()/count)
	if spread > tolerance {
		return "", fmt.Errorf("only %s; keep the meter still, and if the display flickers give its refresh rate",
			detail)
	}
	return detail, nil
}

func (t *selfTest) readDarkness(ctx context.Context) (string, error) {
	const brightest = 0.5 // cd/m²
	if !t.canRequest(t.ask) {
		return "nobody is there to cover the lens", errSkipped
	}
	cover := device.Request{Action: device.CoverLens, Text: "Cover the lens, or stand the meter on something opaque"}
	if err := t.request(ctx, t.ask, cover); err != nil {
		return "", err
	}
	reading, err := t.meter.Read(ctx)
	if err != nil && !errors.Is(err, drivers.ErrTooDark) {
		return "", err
	}
	if xyz := reading.XYZ; max(slices.Max(xyz[:]), -slices.Min(xyz[:])) > brightest {
		return "", fmt.Errorf("it reads %.2f cd/m² in the dark; cover it better, or do its dark calibration", xyz.Y())
	}
	return fmt.Sprintf("%.4f cd/m²", reading.XYZ.Y()), nil
}

func (t *selfTest) openAgain(ctx context.Context) (string, error) {
	was := t.meter.Identity()
	t.close()
	meter, err := t.Reopen(ctx)
	if err != nil {
		return "", err
	}
	if err := meter.Close(); err != nil || meter.Identity() == was {
		return "it answers again after being closed", err
	}
	return "", fmt.Errorf("it was %s and is now %s; leave it plugged in during the test", was, meter.Identity())
}

func (t *selfTest) replay(ctx context.Context) (string, error) {
	if _, err := os.Stat(t.settings.Trace); err != nil {
		return "nothing was exchanged", errSkipped
	}
	replayed, err := Replay(ctx, t.settings.Trace)
	if err != nil {
		return "", err
	}
	return fmt.Sprintf("%s replays, with %d readings", t.settings.Trace, len(replayed.Readings)), nil
}
