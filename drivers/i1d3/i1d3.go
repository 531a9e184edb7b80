package i1d3

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/internal/wire"
	"github.com/tristim/tristim/drivers/link"
)

type meter struct {
	line     wire.Line
	identity drivers.Identity
	calibration
	// munki is the slower class, and combined the mode that both counts and times pulses.
	munki, combined bool
	// refresh is the rate in Hz to which exposures are fitted, or 0.
	refresh float64
	remarks []string
}

// New makes contact over a HID stream. The readings have the unit's generic
// calibration. The meter is also a [drivers.Checker], a [drivers.RefreshFinder],
// a [drivers.SpectralCorrector] and a [drivers.Remarker]. On an error the caller
// still owns the stream.
func New(ctx context.Context, stream link.Stream) (drivers.Meter, error) {
	m := &meter{}
	// No measurement can be cancelled, so one may have to end first.
	m.line = wire.Line{
		Stream: stream,
		Marker: &wire.Marker{
			Request: report(opInfo, infoProduct),
			Timeout: measurementTimeout,
			Await:   m.awaitInfo,
			Tries:   1,
		},
	}
	for _, step := range []func(context.Context) error{m.identify, m.findRevision, m.unlock, m.readCalibration} {
		if err := step(ctx); err != nil {
			return nil, wire.Stuck(err)
		}
	}
	return m, nil
}

func (m *meter) identify(ctx context.Context) error {
	const leastHealth = 5
	health, err := m.info(ctx, infoHealth)
	if err != nil {
		return err
	}
	if health[2] == 0 && le.Uint16(health[3:]) < leastHealth {
		return fmt.Errorf("%w: it reports a fault of its own; "+
			"plug it in again, and if that does not help ask its maker", drivers.ErrNeedsPerson)
	}
	product, err := m.info(ctx, infoProduct)
	if err != nil {
		return err
	}
	m.identity.Model = "X-Rite " + strings.Replace(text(product[2:]), "Colormunki", "ColorMunki", 1)
	class, err := m.info(ctx, infoClass)
	m.munki = err == nil && le.Uint16(class[3:]) == classMunki
	return err
}

// findRevision tells revision B by a request that revision A refuses or ignores.
func (m *meter) findRevision(ctx context.Context) error {
	const probeTimeout = time.Second / 2
	if _, err := m.ask(ctx, probeTimeout, opProbe); wire.Unanswered(err) && ctx.Err() == nil {
		return nil
	} else if err != nil {
		return err
	}
	firmware, err := m.info(ctx, infoFirmwareNumber)
	m.combined = err == nil && le.Uint16(firmware[3:]) >= firstCombinedFirmware
	return err
}

func (m *meter) Identity() drivers.Identity { return m.identity }

func (m *meter) Close() error { return m.line.Stream.Close() }

func (m *meter) Remarks() (remarks []string) {
	remarks, m.remarks = m.remarks, nil
	return remarks
}

func (m *meter) Check(ctx context.Context) error {
	reply, err := m.ask(ctx, replyTimeout, opDiffuser)
	if err == nil && reply[1] != 0 {
		return fmt.Errorf("%w: its diffuser is closed; lift the white cover and swing it away from the lens",
			drivers.ErrNeedsPerson)
	}
	return err
}

func (m *meter) Read(ctx context.Context) (drivers.Reading, error) {
	if err := m.Check(ctx); err != nil {
		return drivers.Reading{}, err
	}
	measure := m.countThenTime
	if m.combined {
		measure = m.countAndTime
	}
	hz, err := measure(ctx)
	if errors.Is(err, errFewEdges) {
		hz, err = m.countInTheDark(ctx)
	}
	if err == nil {
		hz, err = m.unsaturated(ctx, hz)
	}
	if err != nil {
		return drivers.Reading{}, err
	}
	for c := range hz {
		hz[c] = max(hz[c]-m.dark[c], 0)
	}
	return drivers.Reading{XYZ: m.matrix.Apply(hz)}, nil
}
