package jeti

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/internal/wire"
	"github.com/tristim/tristim/drivers/link"
)

// Model is a kind of unit.
type Model int

// The models.
const (
	Specbos1201    Model = 1201
	Specbos1211    Model = 1211
	Spectraval1501 Model = 1501
	Spectraval1511 Model = 1511
)

func (m Model) isSpecbos() bool { return m < Spectraval1501 }

const firstNM, lastNM, bands = 380, 780, 401

type meter struct {
	line           wire.Line
	model          Model
	identity       drivers.Identity
	measureTimeout time.Duration
	// lacksXYZ is set for a unit that gives only luminance and chromaticity.
	lacksXYZ bool
}

// New makes contact over a stream at the unit's stored speed: 921600 baud from the
// factory, or else 115200, 38400 or 230400. The meter is also a [drivers.Checker],
// and but for a specbos 1201 a [drivers.RefreshFinder]. On an error the caller still
// owns the stream.
func New(ctx context.Context, stream link.Stream) (drivers.Meter, error) {
	m := &meter{measureTimeout: 25 * time.Second}
	m.line = wire.Line{
		Stream: stream,
		Marker: &wire.Marker{Request: []byte("*idn?\r"), Timeout: time.Second, Await: m.awaitIdentification, Tries: 2},
	}
	err := m.line.Resync(ctx)
	if err == nil && m.model.isSpecbos() {
		err = m.setUpSpecbos(ctx)
	} else if err == nil {
		err = m.setUpSpectraval(ctx)
	}
	if err == nil {
		m.identity.Serial, err = m.text(ctx, "*para:spnum?")
	}
	switch {
	case err != nil:
		return nil, wire.NotFound(err, "a JETI specbos or spectraval")
	case m.model == Specbos1201:
		return m, nil
	}
	return synchronous{m}, nil
}

// Settings last until power-off, as *para:save is never sent. Automatic exposure
// is held to 3 s: at the factory's limit of 60 s a dark patch takes minutes.
func (m *meter) setUpSpecbos(ctx context.Context) error {
	m.identity.Model = fmt.Sprint("JETI specbos ", int(m.model))
	if err := m.set(ctx, "*conf:default", "*para:calibn 0", "*para:expo 1", "*conf:func 6", "*conf:form 4",
		"*conf:wran 380 780 1", "*conf:aver 1"); err != nil {
		return err
	}
	err := m.set(ctx, "*conf:maxtin 3000")
	if refused(err) { // by an old 1201
		m.measureTimeout = 150 * time.Second
		err = nil
	}
	return err
}

func (m *meter) setUpSpectraval(ctx context.Context) error {
	display, err := m.query(ctx, "*conf:dispen?", 1, replyTimeout)
	if err == nil && display[0] == 1 {
		m.model, err = Spectraval1511, m.set(ctx, "*REMOTE 1") // only old firmware knows it
	}
	if err != nil && !refused(err) {
		return err
	}
	m.identity.Model = fmt.Sprint("JETI spectraval ", int(m.model))
	m.lacksXYZ = true
	if err := m.set(ctx, "*para:syncmod 0"); err != nil && !refused(err) {
		return err
	}
	return m.set(ctx, "*para:calibn 0", "*para:tint 0", "*para:maxtint 3000", "*para:maxaver 2",
		"*para:wran 380 780 1", "*para:aver 1")
}

func (m *meter) Identity() drivers.Identity { return m.identity }

func (m *meter) Close() error { return m.line.Stream.Close() }

// Check fails if the diffuser is on, as a specbos then silently reports lux.
func (m *meter) Check(ctx context.Context) error {
	if !m.model.isSpecbos() {
		return nil
	}
	head, err := m.query(ctx, "*contr:mhead?", 1, replyTimeout)
	const diffuser = 1 // other heads measure radiance
	if err == nil && (head[0] == diffuser || head[0] != 0 && m.line.Predates(wire.Audited)) {
		return fmt.Errorf("%w: its diffuser is on; take the cap off the lens", drivers.ErrNeedsPerson)
	}
	return err
}

func (m *meter) Read(ctx context.Context) (drivers.Reading, error) {
	if err := m.measure(ctx); err != nil {
		return drivers.Reading{}, err
	}
	xyz, err := m.fetchColour(ctx)
	if err == nil && !m.model.isSpecbos() {
		err = m.set(ctx, "*para:form 2")
	}
	if err != nil {
		return drivers.Reading{}, err
	}
	values, err := wire.Confirmed(func() ([]float64, error) { return m.fetchSpectrum(ctx) })
	if err != nil {
		return drivers.Reading{}, err
	}
	if len(values) != bands {
		return drivers.Reading{}, fmt.Errorf("%w: a spectrum has %d values of %d",
			drivers.ErrGarbled, len(values), bands)
	}
	return wire.Reading(xyz, &spectral.Spectrum{First: firstNM, Last: lastNM, Values: values})
}

func (m *meter) measure(ctx context.Context) error {
	// Anyone may have pressed the button for the aiming laser.
	command := "*init"
	settings := []string{"*contr:laser 0"}
	if !m.model.isSpecbos() {
		command = "*meas:refer"
		settings = append(settings, "*para:form 0")
	}
	if err := m.Check(ctx); err != nil {
		return err
	}
	if err := m.set(ctx, settings...); err != nil {
		return err
	}
	if !m.model.isSpecbos() && !m.line.Predates(wire.Audited) {
		// Otherwise the measuring function that the unit has stored stays in force. Not every firmware need know it.
		if err := m.set(ctx, "*para:func 1"); err != nil && !refused(err) {
			return err
		}
	}
	err := m.exchange(ctx, command, m.measureTimeout, func(ctx context.Context) error { return m.await(ctx, ack, bel) })
	if err != nil && ctx.Err() != nil {
		_ = m.line.Send(context.WithoutCancel(ctx), []byte(esc)) // if this fails, the exposure just runs its course
	}
	return err
}

func (m *meter) fetchColour(ctx context.Context) (colour.XYZ, error) {
	fetch := func(command string, count int) ([]float64, error) {
		return wire.Confirmed(func() ([]float64, error) { return m.query(ctx, command, count, replyTimeout) })
	}
	prefix := "*calc:"
	if m.model.isSpecbos() {
		prefix = "*fetch:"
	}
	if !m.lacksXYZ {
		xyz, err := fetch("*fetch:XYZ", 3)
		if err == nil {
			return colour.XYZ(xyz), nil
		}
		if r, ok := errors.AsType[*refusal](err); !ok || r.code != errorUnknownCommand {
			return colour.XYZ{}, err
		}
		m.lacksXYZ = true
	}
	luminance, err := fetch(prefix+"PHOTOmetric", 1)
	if err != nil {
		return colour.XYZ{}, err
	}
	xy, err := fetch(prefix+"CHROMXY", 2)
	if err != nil {
		return colour.XYZ{}, err
	}
	// Noise has no chromaticity, and dividing by it would make much of nothing.
	const dark, leastY = 0.01, 0.004
	if xy[1] < leastY && math.Abs(luminance[0]) < dark {
		return colour.XYZ{}, drivers.ErrTooDark
	}
	return colour.Chromaticity{X: xy[0], Y: xy[1]}.XYZ(luminance[0]), nil
}

// fetchSpectrum reads the spectrum. It skips damaged lines, so that the fetch can be repeated.
func (m *meter) fetchSpectrum(ctx context.Context) (values []float64, err error) {
	if !m.model.isSpecbos() {
		err = m.exchange(ctx, "*calc:sprad", spectrumTimeout, func(ctx context.Context) error {
			block, err := m.until(ctx, etx)
			for line := range strings.SplitSeq(block, "\r") {
				if pair := numbersIn(line); len(pair) == 2 && wire.SameBand(pair[0], float64(firstNM+len(values))) {
					values = append(values, pair[1])
				}
			}
			return err
		})
		return values, err
	}
	// A label, which old firmware may leave out, and a blank line come before the values.
	err = m.exchange(ctx, "*fetch:sprad", spectrumTimeout, func(ctx context.Context) error {
		for {
			line, err := m.until(ctx, "\r")
			if err != nil || line == "" && len(values) > 0 {
				return err
			}
			if value, ok := wire.Number(line); ok {
				values = append(values, value)
			}
		}
	})
	return values, err
}

// synchronous is a unit that can follow a pulsing light.
type synchronous struct{ *meter }

func (s synchronous) Synchronise(ctx context.Context, hz float64) error {
	if s.model.isSpecbos() {
		return s.set(ctx, "*conf:cycmod 1", fmt.Sprintf("*conf:cyctim %.0f", 1e6/hz))
	}
	return s.set(ctx, "*para:syncmod 1", fmt.Sprintf("*para:syncfreq %.2f", hz))
}

func (s synchronous) FindRefresh(ctx context.Context) (float64, error) {
	const slowest, fastest = 20, 400
	command := "*meas:flic"
	timeout := 30 * time.Second
	if s.model.isSpecbos() {
		command = "*contr:cyctim 200 4000"
		timeout = 6 * time.Second
	}
	found, err := s.query(ctx, command, 1, timeout)
	if refused(err) {
		return 0, nil
	} else if err != nil {
		return 0, err
	}
	hz := found[0]
	if s.model.isSpecbos() {
		hz = 1000 / hz // it gives the period in ms, or 0
	}
	if hz < slowest || hz > fastest {
		return 0, nil
	}
	return hz, nil
}
