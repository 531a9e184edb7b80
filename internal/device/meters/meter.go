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
	"github.com/tristim/tristim/internal/base/simulated"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/format/ccxx"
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
	notes       []string
	// correctsItself says that the program behind the driver has been given the correction.
	correctsItself bool
}

// Family returns the name of the meter's driver.
func (m *Meter) Family() string { return m.family.name }

// DisplayType names the built-in calibration in use, and is empty for the first.
func (m *Meter) DisplayType() string { return m.displayType }

func (m *Meter) name() string { return strings.TrimSuffix(m.family.name+":"+m.identity.Serial, ":") }

// markSimulated marks an emulator whose protocol has no room to say that it is one.
func (m *Meter) markSimulated() {
	if !simulated.Marked(m.identity.Serial) {
		m.identity.Serial += " " + simulated.Mark
	}
}

// Identity returns the meter's identity, with its correction.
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

// Check reports what would keep the meter from reading.
func (m *Meter) Check(ctx context.Context) error {
	_, err := m.do(ctx, call{Do: doCheck})
	return err
}

// FindsRefresh reports whether the driver is a [drivers.RefreshFinder].
func (m *Meter) FindsRefresh() bool {
	_, can := m.driver.(drivers.RefreshFinder)
	return can
}

// FindRefresh measures the refresh rate, or returns 0 if the driver cannot.
func (m *Meter) FindRefresh(ctx context.Context) (float64, error) {
	outcome, err := m.do(ctx, call{Do: doFindRefresh})
	return outcome.Hz, err
}

// Synchronise makes the meter integrate over whole refresh periods.
func (m *Meter) Synchronise(ctx context.Context, hz float64) error {
	if _, can := m.driver.(drivers.Synchroniser); !can {
		return usage.Invalid("refresh", "a %s cannot synchronise to a display; leave out the refresh rate",
			m.identity.Model)
	}
	_, err := m.do(ctx, call{Do: doSynchronise, Hz: hz})
	return err
}

// KeepsDark reports whether the driver is a [drivers.DarkCalibrator].
func (m *Meter) KeepsDark() bool {
	_, can := m.driver.(drivers.DarkCalibrator)
	return can
}

// CalibrateDark measures the black level. The cap must be on.
func (m *Meter) CalibrateDark(ctx context.Context) ([]float64, error) {
	outcome, err := m.do(ctx, call{Do: doCalibrateDark})
	return outcome.Offsets, err
}

// SetDark takes the offsets of an earlier CalibrateDark.
func (m *Meter) SetDark(ctx context.Context, offsets []float64) error {
	_, err := m.do(ctx, call{Do: doSetDark, Offsets: offsets})
	return err
}

// Instruction says what a person must do before the meter will read, or is empty.
func (m *Meter) Instruction() string {
	if guided, is := m.driver.(drivers.GuidedCalibrator); is {
		return guided.Instruction()
	}
	return ""
}

// Proceed continues once the person has followed the instruction.
func (m *Meter) Proceed(ctx context.Context) error {
	_, err := m.do(ctx, call{Do: doProceed})
	return err
}

// AddNote adds a note to those that Remarks returns.
func (m *Meter) AddNote(format string, args ...any) {
	m.notes = append(m.notes, fmt.Sprintf(format, args...))
}

// Remarks returns the notes that were made since the last call.
func (m *Meter) Remarks() (remarks []string) {
	remarks, m.notes = m.notes, nil
	if driver, can := m.driver.(drivers.Remarker); can {
		remarks = append(remarks, driver.Remarks()...)
	}
	return remarks
}

// correctWith sets the correction, which may be nil. A correction file applies on top of the unit's first calibration.
func (m *Meter) correctWith(c *ccxx.Correction, displayType string) (err error) {
	builtIn, _ := m.family.displayType(displayType) // connecting has checked it
	if builtIn > 0 {
		displayType = m.family.displayTypes[builtIn]
	}
	if builtIn > 0 || m.family.name == spotreadName && displayType != "" {
		m.displayType = displayType
		m.identity.Correction = "display type " + displayType
	}
	if c == nil {
		return nil
	}
	if m.correctsItself {
		m.identity.Correction = c.Name
		return nil
	}
	corrector, knowsFilters := m.driver.(drivers.SpectralCorrector)
	matrix := c.Matrix
	switch {
	case builtIn > 0:
		return usage.Invalid("correction", "a correction file takes the place of a display type; give only one of them")
	case c.Spectra != nil && !knowsFilters:
		return usage.Invalid("correction", "%s has a display's spectra, which only an i1d3 or spotread can use; "+
			"for a %s, make a .ccmx with tristim correction", c.Name, m.identity.Model)
	case c.Spectra != nil:
		if matrix, err = corrector.CorrectionFor(c.Spectra); err != nil {
			return fmt.Errorf("%s cannot correct a meter: %w", c.Name, err)
		}
	case m.family.name == "colorhug" && c.Base == "2":
		return usage.Invalid("correction",
			"%s is for a ColorHug's raw values; make one for its factory calibration with tristim correction", c.Name)
	case c.Instrument != "" && !m.family.namePattern.MatchString(c.Instrument):
		m.AddNote("the correction %s was made for another kind of meter (%s), and may do more harm than good",
			c.Name, c.Instrument)
	}
	m.matrix = &matrix
	m.identity.Correction = strings.TrimPrefix(m.identity.Correction+", "+c.Name, ", ")
	return nil
}
