package spyderx

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/internal/wire"
	"github.com/tristim/tristim/drivers/link"
)

// unit is what all the models share.
type unit struct {
	port
	identity    drivers.Identity
	displayType byte
}

// New makes contact over a bulk link. The display type picks one of the unit's
// calibrations: 0 general, 1 white LED, 2 RGB LED, 3 GB LED; from the X2 on, 4
// high brightness; on the 2024, 5 OLED and 6 mini-LED. Unless it computes XYZ
// itself, the meter is a [drivers.DarkCalibrator], which starts with the factory's
// black. On an error the caller still owns the link.
func New(ctx context.Context, usb link.USB, model Model, displayType int) (drivers.Meter, error) {
	u := &unit{port: port{line: wire.Line{Stream: usb}, usb: usb}, displayType: byte(displayType)}
	meter, err := u.start(ctx, model, displayType)
	return meter, wire.Stuck(err)
}

func (u *unit) start(ctx context.Context, model Model, displayType int) (drivers.Meter, error) {
	if err := u.resetSensor(ctx); err != nil {
		return nil, err
	}
	if model == X { // every known driver begins so
		if _, err := u.ask(ctx, readVersion); err != nil {
			return nil, err
		}
	}
	identity, err := u.ask(ctx, readIdentity)
	if err != nil {
		return nil, err
	}
	u.identity.Serial = strings.Map(func(r rune) rune {
		if r <= ' ' || r > '~' {
			return -1
		}
		return r
	}, string(identity[serialAt:][:serialSize]))

	counter, types := &counter{unit: u}, 5
	load := counter.loadSixChannels
	switch computes := string(identity[markAt:][:len(xyzMark)]) == xyzMark; {
	case model == X:
		u.identity.Model = "Datacolor SpyderX"
		types = 4
		load = counter.loadThreeChannels
	case computes || model == Y2024:
		u.identity.Model = "Datacolor Spyder 2024"
		types = 7
		if computes && displayType >= 0 && displayType < int(identity[typeCountAt]) &&
			be.Uint16(identity[typeMaskAt:])>>displayType&1 != 0 {
			return computer{u}, nil
		}
	default:
		u.identity.Model = "Datacolor SpyderX2"
	}
	if displayType < 0 || displayType >= types {
		return nil, fmt.Errorf("%w: a %s has no calibration for that display type; choose another",
			drivers.ErrNeedsPerson, u.identity.Model)
	}
	if err := load(ctx); err != nil {
		return nil, err
	}
	counter.drift = make([]float64, len(counter.black))
	return counter, nil
}

func (u *unit) Identity() drivers.Identity { return u.identity }

func (u *unit) Close() error { return u.usb.Close() }

// computer is a unit that computes XYZ itself.
type computer struct{ *unit }

func (c computer) Read(ctx context.Context) (drivers.Reading, error) {
	if err := c.resetSensor(ctx); err != nil {
		return drivers.Reading{}, err
	}
	reply, err := c.askAbout(ctx, measureXYZ, c.displayType, 0)
	if err != nil {
		return drivers.Reading{}, err
	}
	return wire.Reading(colour.XYZ{float(reply[1:], 0), float(reply[1:], 1), float(reply[1:], 2)}, nil)
}

// counter is a unit that gives counts, at the one exposure for which it was calibrated.
type counter struct {
	*unit
	measure  command
	exposure []byte // the payload of that command
	// For each channel: the XYZ of one count, the factory's black, and how far black has moved.
	weights []colour.XYZ
	black   []byte
	drift   []float64
	offset  colour.XYZ
	// fewest is the least net count: the X lets noise go negative, and the X2 does not.
	fewest float64
	// loadSettings reads the exposure and the factory's black. ArgyllCMS does so before each measurement.
	loadSettings func(context.Context) error
}

func (c *counter) loadThreeChannels(ctx context.Context) error {
	calibration, err := c.askAbout(ctx, readCalibration, c.displayType, 0)
	if err != nil {
		return err
	}
	gain := calibration[1]
	time := calibration[2:4]
	matrix := calibration[4:]
	c.loadSettings = func(ctx context.Context) error {
		settings, err := c.askAbout(ctx, readSettings, gain, 0)
		if err == nil {
			c.exposure = slices.Concat(time, settings[:5])
			c.black = settings[5:8] // the fourth channel is infrared, and not used
		}
		return err
	}
	if err := c.loadSettings(ctx); err != nil {
		return err
	}
	c.measure = measureCounts
	c.fewest = math.Inf(-1)
	for j := range c.black {
		c.weights = append(c.weights, colour.XYZ{float(matrix, j), float(matrix, 3+j), float(matrix, 6+j)})
	}
	return nil
}

func (c *counter) loadSixChannels(ctx context.Context) error {
	calibration, err := c.askAbout(ctx, readCalibration2, c.displayType, 0)
	if err != nil {
		return err
	}
	gain := calibration[1]
	columns := calibration[10:]
	lines := calibration[82:]
	c.loadSettings = func(ctx context.Context) error {
		settings, err := c.askAbout(ctx, readSettings2, gain, 2)
		if err == nil {
			c.exposure = settings[:15]
			c.black = settings[15:21]
		}
		return err
	}
	if err := c.loadSettings(ctx); err != nil {
		return err
	}
	c.measure = measureCounts2
	c.weights = make([]colour.XYZ, 6)
	for i := range c.offset {
		c.offset[i] = float(lines, 2*i+1)
		for j := range c.weights {
			c.weights[j][i] = float(lines, 2*i) * float(columns, 3*j+i)
		}
	}
	return nil
}

// counts returns those above the factory's black.
func (c *counter) counts(ctx context.Context) ([]float64, error) {
	if !c.line.Predates(wire.Audited) {
		if err := c.loadSettings(ctx); err != nil {
			return nil, err
		}
	}
	if err := c.resetSensor(ctx); err != nil {
		return nil, err
	}
	reply, err := c.ask(ctx, c.measure, c.exposure...)
	if err != nil {
		return nil, err
	}
	counts := make([]float64, len(c.black))
	for j, black := range c.black {
		count := be.Uint16(reply[2*j:])
		if count == math.MaxUint16 {
			return nil, fmt.Errorf("%w; dim the display", drivers.ErrTooBright)
		}
		counts[j] = float64(count) - float64(black)
	}
	return counts, nil
}

func (c *counter) Read(ctx context.Context) (drivers.Reading, error) {
	counts, err := c.counts(ctx)
	if err != nil {
		return drivers.Reading{}, err
	}
	xyz := c.offset
	for j, count := range counts {
		xyz = xyz.Add(c.weights[j].Scale(max(count-c.drift[j], c.fewest)))
	}
	return wire.Reading(xyz, nil)
}

func (c *counter) CalibrateDark(ctx context.Context) ([]float64, error) {
	const looks = 3
	drift := make([]float64, len(c.black))
	for range looks {
		counts, err := c.counts(ctx)
		if err != nil {
			return nil, err
		}
		for j, count := range counts {
			drift[j] += count / looks
		}
	}
	return drift, c.SetDark(drift)
}

// SetDark sets the dark offsets. It rejects offsets that look like light, as the unit cannot tell
// whether it is capped.
func (c *counter) SetDark(drift []float64) error {
	const most = 1 // cd/m²
	if len(drift) != len(c.black) {
		return fmt.Errorf("%w: that dark calibration is of another model; do it again", drivers.ErrNeedsPerson)
	}
	var seen colour.XYZ
	for j, count := range drift {
		seen = seen.Add(c.weights[j].Scale(count))
	}
	if !(slices.Max(seen[:]) <= most) {
		return fmt.Errorf("%w: it saw light (%.3g cd/m²) in its dark calibration; close the cap and do it again",
			drivers.ErrNeedsPerson, seen.Y())
	}
	c.drift = slices.Clone(drift)
	return nil
}
