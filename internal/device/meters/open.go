package meters

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/link"
	"github.com/tristim/tristim/internal/base/simulated"
	"github.com/tristim/tristim/internal/base/usage"
)

// Open returns the meter, corrected and synchronised as the settings say.
func (s *Source) Open(ctx context.Context) (m *Meter, err error) {
	switch {
	case s.simulation != nil:
		m, err = s.openSimulated(ctx)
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
	if err = m.correctWith(s.correction, s.settings.DisplayType); err == nil && s.refresh.Hz > 0 {
		err = m.Synchronise(ctx, s.refresh.Hz)
	}
	if err != nil {
		return nil, errors.Join(err, m.Close())
	}
	return m, nil
}

// connect hands a link to a driver, and closes it on an error.
func (s *Source) connect(ctx context.Context, f *family, product uint16, stream link.Stream) (*Meter, error) {
	m := &Meter{family: f}
	displayType, err := f.displayType(s.settings.DisplayType)
	if err == nil && s.settings.Trace != "" {
		if m.trace, err = record(s.settings.Trace, stream, s.Clock); err == nil {
			stream = m.trace
		}
	}
	if err == nil {
		m.stream = stream
		_, err = m.do(ctx, call{Do: doOpen, Choice: driverOptions{f.name, product, displayType, driverRevision}})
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

func (s *Source) openDevice(ctx context.Context, usb link.USBDevice) (*Meter, error) {
	f := familyOf(usb)
	var stream link.Stream
	var err error
	if f.hid {
		stream, err = usb.OpenHID()
	} else {
		stream, err = usb.OpenBulk()
	}
	if err != nil {
		return nil, err
	}
	m, err := s.connect(ctx, f, usb.Product, stream)
	if err == nil && simulated.Marked(usb.Name) {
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
	for _, usb := range candidates {
		m, err := s.openDevice(ctx, usb)
		if errors.Is(err, drivers.ErrGarbled) { // one stray reply among a hundred must not cost a night's run
			m, err = s.openDevice(ctx, usb)
		}
		if err != nil {
			failures = append(failures, err)
			continue
		}
		if s.argument == "" || s.argument == m.identity.Serial {
			s.family = m.family
			s.argument = m.identity.Serial
			return m, nil
		}
		others = append(others, m.name())
		_ = m.Close() // it is not the one
	}
	if failures != nil {
		return nil, errors.Join(failures...)
	}
	return nil, fmt.Errorf("%w: no %s has the serial number %q; plug it in, or use %s",
		drivers.ErrGone, s.family.title, s.argument, strings.Join(others, " or "))
}

// candidates returns one device or more, and only one unless a serial number tells them apart.
func (s *Source) candidates(ctx context.Context) (candidates []link.USBDevice, err error) {
	devices, err := link.FindUSB()
	if err != nil {
		return nil, err
	}
	var sighted []link.USBDevice
	for _, usb := range devices {
		if f := familyOf(usb); f != nil && (s.family == nil || f == s.family) {
			candidates = append(candidates, usb)
			sighted = append(sighted, usb)
		} else if s.family == nil && isOtherMeter(usb) {
			sighted = append(sighted, usb)
		}
	}
	switch {
	case len(sighted) == 1 && len(candidates) == 1, len(candidates) > 0 && s.argument != "":
		return candidates, nil
	case sighted != nil:
		choices := []string{"name the meter to use:"}
		for _, found := range describeAll(ctx, sighted) {
			choices = append(choices, fmt.Sprintf("%s for the %s", found.Name, found.Description))
		}
		return nil, usage.Invalid("meter", "%s", strings.Join(choices, "\n"))
	case s.family == nil:
		return nil, fmt.Errorf("%w: no USB meter is plugged in; "+
			"plug one in, or name a serial one, as in klein:/dev/ttyUSB0. See tristim devices", drivers.ErrGone)
	}
	return nil, fmt.Errorf("%w: no %s is plugged in; plug it in, or see tristim devices",
		drivers.ErrGone, s.family.title)
}
