package meters

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/floats"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/drivers"
)

// call is one use of a driver. As data it can be put in a trace, and made again.
type call struct {
	Do      verb          `json:"do"`
	Choice  driverOptions `json:"choice,omitzero"`
	Hz      float64       `json:"hz,omitempty"`
	Offsets []float64     `json:"offsets,omitempty"`
}

type verb string

const (
	doOpen          verb = "open"
	doClose         verb = "close"
	doRead          verb = "read"
	doCheck         verb = "check"
	doFindRefresh   verb = "find refresh"
	doSynchronise   verb = "synchronise"
	doCalibrateDark verb = "calibrate dark"
	doSetDark       verb = "set dark"
	doProceed       verb = "proceed"
)

// outcome is what came of a call.
type outcome struct {
	Identity drivers.Identity `json:"identity,omitzero"`
	XYZ      colour.XYZ       `json:"xyz,omitzero"`
	// SpectrumSum stands for the spectrum, which is in the bytes.
	SpectrumSum float64   `json:"spectrum_sum,omitempty"`
	Hz          float64   `json:"hz,omitempty"`
	Offsets     []float64 `json:"offsets,omitempty"`
	// Error is the kind, and Message is only for whoever reads the trace.
	Error   string `json:"error,omitempty"`
	Message string `json:"message,omitempty"`

	reading drivers.Reading
}

var kinds = []struct {
	name string
	err  error
}{
	{"cancelled", context.Canceled},
	{"busy", drivers.ErrBusy},
	{"gone", drivers.ErrGone},
	{"timeout", drivers.ErrTimeout},
	{"too dark", drivers.ErrTooDark},
	{"too bright", drivers.ErrTooBright},
	{"needs a person", drivers.ErrNeedsPerson},
	{"garbled", drivers.ErrGarbled},
}

func kindOf(err error) string {
	for _, kind := range kinds {
		if errors.Is(err, kind.err) {
			return kind.name
		}
	}
	return "other"
}

// do makes a call and traces it. A failure to write the trace does not fail the call.
func (m *Meter) do(ctx context.Context, c call) (outcome, error) {
	if m.trace != nil {
		m.trace.begin(c)
	}
	o, err := m.perform(ctx, c)
	if err != nil {
		o = outcome{Error: kindOf(err), Message: err.Error()}
	}
	if m.trace != nil {
		if failure := m.trace.end(o); failure != nil {
			m.AddNote("the trace stops here, as it cannot be written (%v)", failure)
		}
	}
	return o, err
}

func (m *Meter) perform(ctx context.Context, c call) (o outcome, err error) {
	switch c.Do {
	case doOpen:
		if m.driver, err = m.family.connect(ctx, m.stream, c.Choice); err == nil {
			o.Identity = m.driver.Identity()
		}
	case doClose:
		err = m.driver.Close()
	case doRead:
		o.reading, err = m.driver.Read(ctx)
		o.XYZ = o.reading.XYZ
		if o.reading.Spectrum != nil {
			o.SpectrumSum = floats.Sum(o.reading.Spectrum.Values)
		}
	default:
		return m.performIfAble(ctx, c)
	}
	return o, err
}

func (m *Meter) performIfAble(ctx context.Context, c call) (o outcome, err error) {
	if driver, can := m.driver.(drivers.Checker); can && c.Do == doCheck {
		err = driver.Check(ctx)
	}
	if driver, can := m.driver.(drivers.RefreshFinder); can && c.Do == doFindRefresh {
		o.Hz, err = driver.FindRefresh(ctx)
	}
	if driver, can := m.driver.(drivers.Synchroniser); can && c.Do == doSynchronise {
		err = driver.Synchronise(ctx, c.Hz)
	}
	if driver, can := m.driver.(drivers.DarkCalibrator); can && c.Do == doCalibrateDark {
		o.Offsets, err = driver.CalibrateDark(ctx)
	} else if can && c.Do == doSetDark {
		err = driver.SetDark(c.Offsets)
	}
	if driver, can := m.driver.(drivers.GuidedCalibrator); can && c.Do == doProceed {
		err = driver.Proceed(ctx)
	}
	return o, err
}
