package meters

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/link"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/format/ccxx"
	"github.com/tristim/tristim/internal/sim"
)

// Meter is an open meter. It has the methods of every ability, and those that its
// driver lacks do nothing or say so. It is a [drivers.Meter] and a [drivers.Remarker].
type Meter struct {
	family   *family
	stream   link.Stream
	driver   drivers.Meter
	identity drivers.Identity
	// displayType is the name of the built-in calibration in use, unless that is the first.
	displayType string
	matrix      *colour.Matrix
	trace       *recorder // nil without one
	hold        io.Closer // nil if the link has its own
	notes     []string
}

// Family is the name of its driver.
func (m *Meter) Family() string { return m.family.name }

// DisplayType names the built-in calibration in use, and is empty for the first.
func (m *Meter) DisplayType() string { return m.displayType }

func (m *Meter) name() string { return strings.TrimSuffix(m.family.name+":"+m.identity.Serial, ":") }

// markSimulated is for an emulator whose protocol has no room to say that it is one.
func (m *Meter) markSimulated() {
	if !sim.Marked(m.identity.Serial) {
		m.identity.Serial += " " + sim.Mark
	}
}

// Identity includes the correction.
func (m *Meter) Identity() drivers.Identity { return m.identity }

// Close frees the meter for other runs.
func (m *Meter) Close() error {
	_, err := m.do(context.Background(), call{Do: doClose})
	if m.hold != nil {
		err = errors.Join(err, m.hold.Close())
	}
	return err
}

// Read takes one reading, and corrects it.
func (m *Meter) Read(ctx context.Context) (drivers.Reading, error) {
	outcome, err := m.do(ctx, call{Do: doRead})
	reading := outcome.reading
	if err == nil && m.matrix != nil {
		reading.XYZ, reading.Uncorrected = m.matrix.Apply(reading.XYZ), new(reading.XYZ)
	}
	return reading, err
}

// Check reports what would keep it from reading.
func (m *Meter) Check(ctx context.Context) error {
	_, err := m.do(ctx, call{Do: doCheck})
	return err
}

// FindsRefresh reports whether it is a [drivers.RefreshFinder].
func (m *Meter) FindsRefresh() bool { _, can := m.driver.(drivers.RefreshFinder); return can }

// FindRefresh returns 0 if it cannot.
func (m *Meter) FindRefresh(ctx context.Context) (float64, error) {
	outcome, err := m.do(ctx, call{Do: doFindRefresh})
	return outcome.Hz, err
}

// Synchronise has it expose for whole periods.
func (m *Meter) Synchronise(ctx context.Context, hz float64) error {
	if _, can := m.driver.(drivers.Synchroniser); !can {
		return usage.Errorf("a %s cannot synchronise to a display; leave out the refresh rate", m.identity.Model)
	}
	_, err := m.do(ctx, call{Do: doSynchronise, Hz: hz})
	return err
}

// KeepsDark reports whether it is a [drivers.DarkCalibrator].
func (m *Meter) KeepsDark() bool { _, can := m.driver.(drivers.DarkCalibrator); return can }

// CalibrateDark needs the cap on.
func (m *Meter) CalibrateDark(ctx context.Context) ([]float64, error) {
	outcome, err := m.do(ctx, call{Do: doCalibrateDark})
	return outcome.Offsets, err
}

// SetDark takes the offsets of an earlier CalibrateDark.
func (m *Meter) SetDark(ctx context.Context, offsets []float64) error {
	_, err := m.do(ctx, call{Do: doSetDark, Offsets: offsets})
	return err
}

// Instruction says what a person must do before it will read, or is empty.
func (m *Meter) Instruction() string {
	if guided, is := m.driver.(drivers.GuidedCalibrator); is {
		return guided.Instruction()
	}
	return ""
}

// Proceed goes on once they have.
func (m *Meter) Proceed(ctx context.Context) error {
	_, err := m.do(ctx, call{Do: doProceed})
	return err
}

// AddNote adds to what Remarks returns.
func (m *Meter) AddNote(format string, args ...any) {
	m.notes = append(m.notes, fmt.Sprintf(format, args...))
}

// Remarks returns those made since the last call.
func (m *Meter) Remarks() (remarks []string) {
	remarks, m.notes = m.notes, nil
	if driver, can := m.driver.(drivers.Remarker); can {
		remarks = append(remarks, driver.Remarks()...)
	}
	return remarks
}

// correctWith takes nil for no correction. One from a file goes on top of the unit's first calibration.
func (m *Meter) correctWith(c *ccxx.Correction, displayType string) (err error) {
	builtIn, _ := m.family.displayType(displayType) // connecting has checked it
	if builtIn > 0 || m.family.name == spotreadName && displayType != "" {
		m.displayType, m.identity.Correction = displayType, "display type "+displayType
	}
	if c == nil {
		return nil
	}
	corrector, knowsFilters := m.driver.(drivers.SpectralCorrector)
	matrix := c.Matrix
	switch {
	case builtIn > 0:
		return usage.Errorf("a correction file takes the place of a display type; give only one of them")
	case c.Spectra != nil && !knowsFilters:
		return usage.Errorf("%s has a display's spectra, which only an i1d3 can use; for a %s, make a .ccmx with tristim correction", c.Name, m.identity.Model)
	case c.Spectra != nil:
		if matrix, err = corrector.CorrectionFor(c.Spectra); err != nil {
			return fmt.Errorf("%s cannot correct a meter: %w", c.Name, err)
		}
	case m.family.name == "colorhug" && c.Base == "2":
		return usage.Errorf("%s is for a ColorHug's raw values; make one for its factory calibration with tristim correction", c.Name)
	case c.Instrument != "" && !m.family.namePattern.MatchString(c.Instrument):
		m.AddNote("the correction %s was made for another kind of meter (%s), and may do more harm than good", c.Name, c.Instrument)
	}
	m.matrix, m.identity.Correction = &matrix, strings.TrimPrefix(m.identity.Correction+", "+c.Name, ", ")
	return nil
}
