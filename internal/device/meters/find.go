package meters

import (
	"errors"
	"strconv"
	"time"

	"github.com/tristim/tristim/internal/base/clock"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/device"
	"github.com/tristim/tristim/internal/format/ccxx"
	"github.com/tristim/tristim/internal/settings"
	"github.com/tristim/tristim/internal/sim"
)

// Options adjust a simulated meter's world. A real meter ignores them.
type Options struct {
	// NotBefore is the earliest that the simulated clock may start.
	NotBefore time.Time
	// AlterPanel, if set, changes the simulated panel, as age would.
	AlterPanel func(*sim.Panel)
}

// Source opens a named meter, and the same unit again as often as need be. It is
// not safe for concurrent use.
type Source struct {
	// Clock is the time that the meter and its display live in.
	Clock clock.Clock

	settings   settings.Meter
	refresh    settings.Refresh
	correction *ccxx.Correction
	// dark is the stored dark calibration, which the meter is given each time that it is opened.
	dark []float64
	// family is nil until auto has chosen. The argument is a serial number, a port or spotread's number.
	family   *family
	argument string
	// instrument is spotread's name for the meter, once that has been opened.
	instrument string
	// renewCalibration makes spotread calibrate the meter as it opens, which needs a person.
	renewCalibration bool
	// simulation is nil for a real meter.
	simulation *simulation
}

// backend is one row of the table of meters.
type backend struct {
	scheme, usage string
	// find checks the argument of the meter's name, and completes the source.
	find func(s *Source, options Options) error
}

func backends() []backend {
	rows := []backend{{device.Auto, device.Auto, findAuto}}
	for _, f := range families {
		rows = append(rows, backend{f.name, f.usage(), f.find})
	}
	return append(rows, backend{device.Sim, "sim[:PANEL[:METER]]", findSimulated})
}

// Usage lists the forms of a meter's name.
func Usage() string {
	var forms []string
	for _, b := range backends() {
		forms = append(forms, b.usage)
	}
	return device.Alternatives(forms)
}

// Find looks the meter up in the table, reads its correction file, and reports every
// setting that is wrong. It opens no meter.
func Find(m settings.Meter, options Options) (*Source, error) {
	s := &Source{Clock: clock.Real{}, settings: m}
	var refreshErr, typeErr, correctionErr, traceErr error
	nameErr := s.findBackend(options)
	s.refresh, refreshErr = m.ParseRefresh()
	if s.family != nil {
		_, typeErr = s.family.displayType(m.DisplayType)
	}
	if m.Correction != "" {
		s.correction, correctionErr = ccxx.Read(m.Correction)
	}
	err := errors.Join(nameErr, refreshErr, typeErr, usage.InField("correction", correctionErr))
	if err == nil && m.Trace != "" {
		traceErr = checkTrace(m.Trace)
	}
	if err := errors.Join(err, usage.InField("trace", traceErr)); err != nil {
		return nil, err
	}
	return s, nil
}

func (s *Source) findBackend(options Options) error {
	const hint = ". tristim devices lists the meters that are plugged in"
	if s.settings.Name == "" {
		return usage.Required("meter", "use "+Usage()+hint)
	}
	name := device.ParseName(s.settings.Name)
	s.argument = name.Argument
	for _, b := range backends() {
		if b.scheme == name.Scheme {
			return b.find(s, options)
		}
	}
	return usage.Invalid("meter", "unknown meter %q: use %s%s", s.settings.Name, Usage(), hint)
}

func findAuto(s *Source, _ Options) error {
	if s.argument != "" {
		return usage.Invalid("meter", "auto takes no argument; to choose a meter, use %s", Usage())
	}
	return nil
}

func (f *family) usage() string {
	switch {
	case f.ids != nil:
		return f.name + "[:SERIAL]"
	case f.bauds != nil:
		return f.name + ":PORT"
	}
	return f.name + "[:N]"
}

func (f *family) find(s *Source, _ Options) error {
	s.family = f
	number, _ := strconv.Atoi(s.argument)
	if f.bauds != nil && s.argument == "" || f.name == spotreadName && s.argument != "" && number < 1 {
		return usage.Invalid("meter", "incomplete meter %q: use %s", s.settings.Name, f.usage())
	}
	return nil
}
