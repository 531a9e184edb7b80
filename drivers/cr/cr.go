// Package cr drives Colorimetry Research's CR-100 colorimeter and its CR-250 and
// CR-300 spectroradiometers, and emulates them.
//
// A command is a line of text. The reply is OK or ER, a code, a name and the
// result, with colons between. The name is not always the command's.
package cr

import (
	"context"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/internal/wire"
	"github.com/tristim/tristim/drivers/link"
)

// Baud is the speed of the serial line.
const Baud = 115200

const (
	replyTimeout = 3 * time.Second
	// A measurement at the slowest speed, which an owner may have left set, takes 70 s.
	colourTimeout, spectrumTimeout = 15 * time.Second, 75 * time.Second
)

const (
	codeUnsteady     = -303
	codeDarkForRange = -304
	codeTooDark      = -305
	codeTooBright    = -306
	codeUnknown      = -500
)

type meter struct {
	line     wire.Line
	identity drivers.Identity
	spectral bool
	echoing  bool
	remarks  []string
}

// New makes contact over a stream at [Baud]. The readings have the factory's
// calibration. The meter is also a [drivers.Synchroniser] and a [drivers.Remarker].
// On an error the caller still owns the stream.
func New(ctx context.Context, stream link.Stream) (drivers.Meter, error) {
	m := &meter{}
	m.line = wire.Line{
		Stream: stream,
		Marker: &wire.Marker{Request: []byte("RC Model\r"), Timeout: 2 * time.Second, Await: m.awaitModel, Tries: 2},
	}
	for _, step := range []func(context.Context) error{m.line.Resync, m.endEcho, m.identify, m.setUp} {
		if err := step(ctx); err != nil {
			return nil, wire.NotFound(err, "a CR-100, CR-250 or CR-300")
		}
	}
	return m, nil
}

var modelOrEcho = regexp.MustCompile(`^>?\s*(?:OK:\d+:[^:]*:(CR-\d+[!-~]*)|RC Model)$`)

func (m *meter) awaitModel(ctx context.Context) error {
	for {
		match, err := m.line.Match(ctx, modelOrEcho)
		if err != nil {
			return err
		}
		if match[1] == "" {
			m.echoing = true
			continue
		}
		if m.identity.Model == "" {
			m.identity.Model = "Colorimetry Research " + match[1]
		}
		return nil
	}
}

func (m *meter) endEcho(ctx context.Context) error {
	if !m.echoing {
		return nil
	}
	return m.line.Try(ctx, []byte("E\r"), replyTimeout, func(ctx context.Context) error {
		return m.line.Drain(ctx, replyTimeout/6)
	})
}

func (m *meter) identify(ctx context.Context) (err error) {
	m.spectral = !strings.Contains(m.identity.Model, "CR-1")
	m.identity.Serial, err = m.ask(ctx, "RC ID")
	return err
}

// setUp undoes what other programs may have left set, so far as the model and its
// firmware have the setting: automatic exposure, the 2° observer, no user's matrix.
func (m *meter) setUp(ctx context.Context) error {
	settings := []string{"ExposureMode 0", "ExposureX 1", "UserCalibMode 0", "Mode 0", "RangeMode 0"}
	if m.spectral {
		settings = append(settings[:3], "CMF 0", "Speed 1")
	}
	for _, setting := range settings {
		if r, err := m.exchange(ctx, "SM "+setting, replyTimeout, nil); err != nil {
			return err
		} else if r.code < 0 && r.code != codeUnknown {
			return r.err()
		}
	}
	filters, err := m.exchange(ctx, "RS Filter", replyTimeout, nil)
	if filters.code >= 0 && strings.Trim(strings.ReplaceAll(filters.result, "None", ""), ", ") != "" {
		m.remarks = append(m.remarks,
			fmt.Sprintf("the meter is set for the filters %.60q, and scales its readings for them; "+
				"check that they are fitted", filters.result))
	}
	return err
}

func (m *meter) Synchronise(ctx context.Context, hz float64) error {
	_, err := m.ask(ctx, "SM SyncMode 2")
	if err == nil {
		_, err = m.ask(ctx, fmt.Sprintf("SM SyncFreq %.2f", hz))
	}
	return err
}

func (m *meter) Identity() drivers.Identity { return m.identity }

func (m *meter) Close() error { return m.line.Stream.Close() }

func (m *meter) Remarks() (remarks []string) {
	remarks, m.remarks = m.remarks, nil
	return remarks
}

func (m *meter) Read(ctx context.Context) (drivers.Reading, error) {
	timeout := colourTimeout
	if m.spectral {
		timeout = spectrumTimeout
	}
	// After an error the stored result may be that of an earlier measurement.
	if r, err := m.exchange(ctx, "M", timeout, nil); err != nil {
		return drivers.Reading{}, err
	} else if r.code < 0 {
		return drivers.Reading{}, r.err()
	}
	xyz, err := wire.Confirmed(func() ([]float64, error) {
		result, err := m.ask(ctx, "RM XYZ")
		numbers := wire.Numbers(result)
		if err == nil && len(numbers) != 3 {
			err = m.line.Garbled("RM XYZ", []byte(result))
		}
		return numbers, err
	})
	if err != nil {
		return drivers.Reading{}, err
	}
	if !m.spectral {
		return wire.Reading(colour.XYZ(xyz), nil)
	}
	numbers, err := wire.Confirmed(func() ([]float64, error) { return m.fetchSpectrum(ctx) })
	if err != nil {
		return drivers.Reading{}, err
	}
	return wire.Reading(colour.XYZ(xyz), &spectral.Spectrum{First: numbers[0], Last: numbers[1], Values: numbers[2:]})
}

// fetchSpectrum returns the first and last wavelengths, and then the values.
func (m *meter) fetchSpectrum(ctx context.Context) (numbers []float64, err error) {
	const command, rest = "RM Spectrum", 200 * time.Millisecond
	r, err := m.exchange(ctx, command, 2*replyTimeout, func(ctx context.Context, result string) error {
		heading := wire.Numbers(result) // first, last, step, count
		if len(heading) == 4 && heading[1] == 0 && heading[3] > 1 {
			heading[1], heading[2] = heading[0]+400, 400/(heading[3]-1) // some firmware leaves them out
		}
		if len(heading) != 4 || !wire.PlausibleBands(heading[0], heading[1], heading[3]) ||
			!wire.SameBand(heading[0]+heading[2]*(heading[3]-1), heading[1]) {
			return m.line.Garbled(command, []byte(result))
		}
		numbers = heading[:2:2]
		for range int(heading[3]) {
			line, err := m.line.Text(ctx)
			if err != nil {
				return err
			}
			value, ok := wire.Number(line)
			if !ok {
				return m.line.Garbled(command, []byte(line))
			}
			numbers = append(numbers, value)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if r.code < 0 {
		return nil, r.err()
	}
	return numbers, m.line.Sleep(ctx, rest)
}

// reply has a negative code for an error, and a positive one for a warning.
type reply struct {
	code   int
	result string
}

var replyForm = regexp.MustCompile(`^(?:OK:(\d{1,4})|ER:(-\d{1,4})):[^:]*:(.*)$`)

// exchange calls more, if that is not nil, to read the lines after a good reply.
func (m *meter) exchange(
	ctx context.Context, command string, timeout time.Duration, more func(ctx context.Context, result string) error,
) (r reply, err error) {
	// colour-specio keeps this pause between commands to real units.
	const pause = 50 * time.Millisecond
	if err := m.line.Sleep(ctx, pause); err != nil {
		return r, err
	}
	err = m.line.Exchange(ctx, []byte(command+"\r"), timeout, func(ctx context.Context) error {
		line, err := m.line.Text(ctx)
		if err != nil {
			return err
		}
		match := replyForm.FindStringSubmatch(line)
		if match == nil {
			return m.line.Garbled(command, []byte(line))
		}
		r.code, _ = strconv.Atoi(match[1] + match[2]) // the pattern has checked it
		r.result = match[3]
		if r.code >= 0 && more != nil {
			return more(ctx, r.result)
		}
		return nil
	})
	return r, err
}

func (m *meter) ask(ctx context.Context, command string) (string, error) {
	r, err := m.exchange(ctx, command, replyTimeout, nil)
	if err == nil && r.code < 0 {
		err = r.err()
	}
	return r.result, err
}

// err quotes the instrument, as its manual gives some codes several meanings.
func (r reply) err() error {
	switch {
	case r.code == codeTooDark || r.code == codeDarkForRange:
		return drivers.ErrTooDark
	case r.code == codeTooBright:
		return fmt.Errorf("%w; dim the display or fit a neutral filter", drivers.ErrTooBright)
	case r.code >= codeUnsteady && r.code <= -300:
		return fmt.Errorf("%w: it says %.80q; if the display flickers, give its refresh rate",
			drivers.ErrGarbled, r.result)
	case r.code <= -331 && r.code >= -336:
		return fmt.Errorf("%w: it says %.80q (code %d); plug it in again, and if that does not help ask its maker",
			drivers.ErrNeedsPerson, r.result, r.code)
	}
	return fmt.Errorf("%w: it says %.80q (code %d)", drivers.ErrGarbled, r.result, r.code)
}
