package meters

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/link"
	"github.com/tristim/tristim/internal/base/clock"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/format/ccxx"
	"github.com/tristim/tristim/internal/sim"
)

// Options say how to use a meter. The zero value is as it comes from the factory.
type Options struct {
	// Correction and Trace are files.
	Correction, Trace string
	// DisplayType names a calibration that is built into the meter.
	DisplayType string
	// Refresh is a rate in Hz to synchronise to, or 0.
	Refresh float64
	// NotBefore is the earliest that a simulation's time may begin.
	NotBefore time.Time
}

// Source opens a named meter, and the same unit again as often as need be. It is
// not safe for concurrent use.
type Source struct {
	Clock clock.Clock
	// Display is what a simulated meter looks at, and nil for a real one.
	Display *sim.Display

	options    Options
	correction *ccxx.Correction
	// family is nil until auto has chosen. The argument is a serial number, a port or spotread's number.
	family   *family
	argument string
	// plug, if set, stands in for opening a real link.
	plug    func(context.Context) link.Stream
	product uint16
}

// Find checks a name and the options, and reads the correction. It opens no meter.
func Find(name string, options Options) (s *Source, err error) {
	kind, argument, _ := strings.Cut(name, ":")
	s = &Source{Clock: clock.Real{}, options: options, family: familyNamed(kind), argument: argument}
	number, _ := strconv.Atoi(argument)
	switch {
	case kind == "sim":
		err = s.simulate(argument)
	case name == "auto":
	case s.family == nil, s.family.bauds != nil && argument == "", kind == spotreadName && argument != "" && number < 1:
		err = usage.Errorf("%q names no meter; use --meter with %s. tristim devices lists those that are plugged in", name, Names)
	}
	if err == nil && s.family != nil {
		_, err = s.family.displayType(options.DisplayType)
	}
	if err == nil && options.Correction != "" {
		s.correction, err = ccxx.Read(options.Correction)
	}
	if err == nil && options.Trace != "" {
		err = checkTrace(options.Trace)
	}
	if err != nil {
		return nil, err
	}
	return s, nil
}

func (s *Source) simulate(argument string) error {
	panelName, meterName, _ := strings.Cut(argument, ":")
	panel, err1 := sim.FindPanel(panelName)
	instrument, err2 := sim.FindInstrument(meterName)
	if err := errors.Join(err1, err2); err != nil {
		return usage.Mark(err)
	}
	instant := &clock.Instant{Start: time.Now()}
	if s.options.NotBefore.After(instant.Start) {
		instant.Start = s.options.NotBefore
	}
	s.Clock, s.Display = instant, sim.NewDisplay(panel, instant, 1)
	s.family, s.product = familyNamed(instrument.Family), instrument.USB.Product
	s.plug = func(ctx context.Context) link.Stream { return instrument.Plug(ctx, s.Display, s.Clock) }
	return nil
}

// Open returns the meter, corrected and synchronised as the options say.
func (s *Source) Open(ctx context.Context) (m *Meter, err error) {
	switch {
	case s.plug != nil:
		if m, err = s.connect(ctx, s.family, s.product, s.plug(ctx)); err == nil {
			m.markSimulated()
		}
	case s.family == nil || s.family.ids != nil:
		m, err = s.openUSB(ctx)
	case s.family.bauds != nil:
		m, err = s.openSerial(ctx, s.family, s.argument)
	default:
		m, err = s.openSpotread(ctx)
	}
	if err != nil {
		return nil, err
	}
	if err = m.correctWith(s.correction, s.options.DisplayType); err == nil && s.options.Refresh > 0 {
		err = m.Synchronise(ctx, s.options.Refresh)
	}
	if err != nil {
		return nil, errors.Join(err, m.Close())
	}
	return m, nil
}

// connect hands a link to a driver, and closes it on an error.
func (s *Source) connect(ctx context.Context, f *family, product uint16, stream link.Stream) (*Meter, error) {
	m := &Meter{family: f}
	displayType, err := f.displayType(s.options.DisplayType)
	if err == nil && s.options.Trace != "" {
		if m.trace, err = record(s.options.Trace, stream, s.Clock); err == nil {
			stream = m.trace
		}
	}
	if err == nil {
		m.stream = stream
		_, err = m.do(ctx, call{Do: doOpen, Choice: driverOptions{f.name, product, displayType}})
	}
	if err != nil {
		_ = stream.Close() // the first error is the one to tell
		return nil, err
	}
	m.identity = m.driver.Identity()
	return m, nil
}

func (s *Source) openSerial(ctx context.Context, f *family, port string) (m *Meter, err error) {
	for _, baud := range f.bauds {
		var stream link.Stream
		if stream, err = link.OpenSerial(port, baud); err != nil {
			return nil, err
		}
		if m, err = s.connect(ctx, f, 0, stream); err == nil {
			return m, nil
		}
		if !unanswered(err) || ctx.Err() != nil {
			break
		}
	}
	return nil, fmt.Errorf("%s: %w", port, err)
}

func unanswered(err error) bool {
	return errors.Is(err, drivers.ErrTimeout) || errors.Is(err, drivers.ErrGarbled)
}

func (s *Source) openDevice(ctx context.Context, device link.USBDevice) (*Meter, error) {
	f := familyOf(device)
	var stream link.Stream
	var err error
	if f.hid {
		stream, err = device.OpenHID()
	} else {
		stream, err = device.OpenBulk()
	}
	if err != nil {
		return nil, err
	}
	m, err := s.connect(ctx, f, device.Product, stream)
	if err == nil && sim.Marked(device.Name) {
		m.markSimulated()
	}
	return m, err
}

// openUSB opens the only meter that fits the name, and from then on only that unit.
// These meters tell their serial numbers only when asked, so each has to be opened.
func (s *Source) openUSB(ctx context.Context) (*Meter, error) {
	candidates, err := s.candidates(ctx)
	if err != nil {
		return nil, err
	}
	var failures []error
	var others []string
	for _, device := range candidates {
		m, err := s.openDevice(ctx, device)
		if errors.Is(err, drivers.ErrGarbled) { // one stray reply among a hundred must not cost a night's run
			m, err = s.openDevice(ctx, device)
		}
		if err != nil {
			failures = append(failures, err)
			continue
		}
		if s.argument == "" || s.argument == m.identity.Serial {
			s.family, s.argument = m.family, m.identity.Serial
			return m, nil
		}
		others = append(others, m.name())
		_ = m.Close() // it is not the one
	}
	if failures != nil {
		return nil, errors.Join(failures...)
	}
	return nil, fmt.Errorf("%w: no %s has the serial number %q; plug it in, or use %s", drivers.ErrGone, s.family.title, s.argument, strings.Join(others, " or "))
}

// candidates returns one device or more, and only one unless a serial number tells them apart.
func (s *Source) candidates(ctx context.Context) (candidates []link.USBDevice, err error) {
	devices, err := link.FindUSB()
	if err != nil {
		return nil, err
	}
	var sighted []link.USBDevice
	for _, device := range devices {
		if f := familyOf(device); f != nil && (s.family == nil || f == s.family) {
			candidates, sighted = append(candidates, device), append(sighted, device)
		} else if s.family == nil && isOtherMeter(device) {
			sighted = append(sighted, device)
		}
	}
	switch {
	case len(sighted) == 1 && len(candidates) == 1, len(candidates) > 0 && s.argument != "":
		return candidates, nil
	case sighted != nil:
		choices := []string{"name the meter to use:"}
		for _, found := range describeAll(ctx, sighted) {
			choices = append(choices, fmt.Sprintf("--meter %s for the %s", found.Name, found.Description))
		}
		return nil, usage.Errorf("%s", strings.Join(choices, "\n"))
	case s.family == nil:
		return nil, fmt.Errorf("%w: no USB meter is plugged in; plug one in, or name a serial one, as in klein:/dev/ttyUSB0. See tristim devices", drivers.ErrGone)
	}
	return nil, fmt.Errorf("%w: no %s is plugged in; plug it in, or see tristim devices", drivers.ErrGone, s.family.title)
}
