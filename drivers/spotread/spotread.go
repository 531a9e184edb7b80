// Package spotread reads any meter that ArgyllCMS knows, by talking to its
// program spotread, and emulates that program.
//
// Its prompts end in no newline, and its exit status means nothing: a reading has
// succeeded if a line gives its result.
package spotread

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/internal/wire"
	"github.com/tristim/tristim/drivers/link"
)

const (
	startTimeout = 90 * time.Second // it probes every serial port first
	workTimeout  = 3 * time.Minute
	keyTimeout   = 5 * time.Second
)

// ErrNoSpectra is New's error if spectra were asked of a colorimeter.
var ErrNoSpectra = fmt.Errorf("%w: it gives no spectra; start spotread without -s", drivers.ErrNeedsPerson)

// prompt is what the program is waiting at.
type prompt int

const (
	unknown prompt = iota
	ready
	retry
	calibrate
)

var prompts = map[string]prompt{
	"to take a reading:": ready, "any other key to retry:": retry,
	"Esc or Q to abort:": calibrate, "or S to skip:": calibrate,
}

type meter struct {
	line     wire.Line
	identity drivers.Identity
	at       prompt
	// said is the program's output since the last key.
	said string
}

// New takes over the input and both outputs of "spotread -v -e -x", with -s if
// spectra are wanted, started with ARGYLL_NOT_INTERACTIVE=1. The meter is also a
// [drivers.GuidedCalibrator]. On an error the caller still owns the stream.
func New(ctx context.Context, stream link.Stream) (drivers.Meter, error) {
	m := &meter{line: wire.Line{Stream: stream}}
	if err := m.await(ctx, startTimeout); err != nil {
		if strings.Contains(m.said, "Need spectral information") {
			return nil, ErrNoSpectra
		}
		return nil, err
	}
	m.identity = drivers.Identity{
		Model:  cmp.Or(field(m.said, modelLine), "Meter") + " (spotread)",
		Serial: field(m.said, serialLine),
	}
	return m, nil
}

var (
	modelLine = regexp.MustCompile(
		`(?m)^\s*(?:Instrument Type|Product Name|Model|Identificaton|Identification):[ \t]*(.+)$`)
	serialLine   = regexp.MustCompile(`(?mi)^\s*(?:Spectrometer )?Serial (?:Number|No\.?):[ \t]*(.+)$`)
	resultLine   = regexp.MustCompile(`Result is XYZ: (\S+) (\S+) (\S+), (?:Yxy: (\S+))?`)
	spectrumLine = regexp.MustCompile(`Spectrum from (\S+) to (\S+) nm in (\d+) steps\s*\n(.*)`)
	complaint    = regexp.MustCompile(
		`(?m)^.*(?:failed|Failed|fatal error|Error -|Diagnostic:|abort or error|doesn't have).*(?:\n\(.*)?`)
)

func field(text string, pattern *regexp.Regexp) string {
	if match := pattern.FindStringSubmatch(text); match != nil {
		return strings.Trim(match[1], "' \r")
	}
	return ""
}

// await reads up to the next prompt.
func (m *meter) await(ctx context.Context, timeout time.Duration) error {
	const longest = 1 << 18
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	for m.at == unknown {
		more, err := m.line.Packet(ctx, 4096)
		if errors.Is(err, drivers.ErrGone) {
			return fmt.Errorf("%w: spotread has ended%s; check that it finds the meter by itself",
				drivers.ErrGone, m.complaint())
		} else if err != nil {
			return err
		}
		m.said = m.said[max(len(m.said)-longest, 0):] + string(more)
		for ending, at := range prompts {
			if strings.HasSuffix(strings.TrimSpace(m.said), ending) {
				m.at = at
			}
		}
	}
	return nil
}

func (m *meter) complaint() string {
	// A meter that has no calibration to skip says this to -N, and carries on.
	const harmless = "no-initial calibrate failed"
	for _, found := range complaint.FindAllString(m.said, -1) {
		if !strings.Contains(found, harmless) {
			return fmt.Sprintf(", saying %.200q", strings.Join(strings.Fields(found), " "))
		}
	}
	return ""
}

// press answers a prompt. Letters have meanings, so the key is always a space.
func (m *meter) press(ctx context.Context, timeout time.Duration) error {
	// The meter's own button may have taken a reading since.
	return m.line.Try(ctx, []byte(" \n"), timeout, func(ctx context.Context) error {
		m.at, m.said = unknown, ""
		return m.await(ctx, timeout)
	})
}

func (m *meter) Identity() drivers.Identity { return m.identity }

// Close asks the program to quit, which takes two keys, so that it leaves the meter tidy.
func (m *meter) Close() error {
	for keys := 0; keys < 2 && m.at != unknown; keys++ {
		m.at, m.said = unknown, ""
		_ = m.line.Try(context.Background(), []byte("q\n"), keyTimeout, func(ctx context.Context) error {
			return m.await(ctx, keyTimeout)
		})
	}
	return m.line.Stream.Close()
}

func (m *meter) Instruction() string {
	if m.at != calibrate {
		return ""
	}
	_, text, found := strings.Cut(m.said, "needs a calibration before continuing")
	if !found {
		text = m.said
	}
	if end := keyHelp.FindStringIndex(text); end != nil {
		text = text[:end[0]]
	}
	return cmp.Or(strings.Trim(strings.Join(strings.Fields(text), " "), " ,."),
		"Make the meter ready for its calibration")
}

var keyHelp = regexp.MustCompile(`(?i)(?:and then |and )?hit any key`)

func (m *meter) Proceed(ctx context.Context) error {
	if m.at != calibrate {
		return nil
	}
	return m.press(ctx, workTimeout)
}

// getReady waits out a reading that was abandoned, and leaves the prompt after a failed one.
func (m *meter) getReady(ctx context.Context) error {
	err := m.await(ctx, workTimeout)
	if errors.Is(err, drivers.ErrTimeout) && ctx.Err() == nil {
		err = m.interrupt(ctx)
	}
	if err == nil && m.at == retry {
		err = m.press(ctx, workTimeout)
	}
	if err == nil && m.at != ready {
		err = m.failure()
	}
	return err
}

// interrupt finds the way back from a prompt that never came. A space would take a
// reading, and leave each later result a step behind; q has an answer of its own.
func (m *meter) interrupt(ctx context.Context) error {
	return m.line.Try(ctx, []byte("q\n"), workTimeout, func(ctx context.Context) (err error) {
		for m.said = ""; err == nil && !strings.Contains(m.said, "at user request"); {
			m.at, m.said = unknown, ""
			err = m.await(ctx, workTimeout)
		}
		return err
	})
}

func (m *meter) Read(ctx context.Context) (drivers.Reading, error) {
	if err := m.getReady(ctx); err != nil {
		return drivers.Reading{}, err
	}
	if err := m.press(ctx, workTimeout); err != nil {
		return drivers.Reading{}, err
	}
	result := resultLine.FindStringSubmatch(m.said)
	if result == nil {
		return drivers.Reading{}, m.failure()
	}
	xyz := wire.Numbers(strings.Join(result[1:4], ","))
	if xyz == nil || result[4] != "" && result[4] != result[2] {
		return drivers.Reading{}, m.line.Garbled("a result", []byte(result[0]))
	}
	match := spectrumLine.FindStringSubmatch(m.said)
	if match == nil {
		return wire.Reading(colour.XYZ(xyz), nil)
	}
	heading := wire.Numbers(strings.Join(match[1:4], ","))
	values := wire.Numbers(match[4])
	if heading == nil || float64(len(values)) != heading[2] {
		return drivers.Reading{}, m.line.Garbled("a spectrum", []byte(match[0]))
	}
	for i := range values {
		values[i] /= 1000 // from mW
	}
	return wire.Reading(colour.XYZ(xyz), &spectral.Spectrum{First: heading[0], Last: heading[1], Values: values})
}

var (
	tooBright = regexp.MustCompile(`(?i)misread.*(?:over ?high|overexpos|saturat|too (?:bright|high))`)
	tooDark   = regexp.MustCompile(`(?i)misread.*(?:underexpos|too (?:dark|low|dim))`)
)

func (m *meter) failure() error {
	switch {
	case m.at == calibrate:
		return fmt.Errorf("%w: it has to be calibrated (%s); start again from a terminal, which will guide you",
			drivers.ErrNeedsPerson, m.Instruction())
	case strings.Contains(m.said, "wrong position"):
		return fmt.Errorf("%w: spotread refuses%s; set the meter for measuring a display",
			drivers.ErrNeedsPerson, m.complaint())
	case tooBright.MatchString(m.said):
		return fmt.Errorf("%w; dim the display or fit a neutral filter", drivers.ErrTooBright)
	case tooDark.MatchString(m.said):
		return drivers.ErrTooDark
	case strings.Contains(m.said, "communication problem"):
		return fmt.Errorf("%w: spotread has lost touch with it", drivers.ErrTimeout)
	}
	return fmt.Errorf("%w: spotread gave no result%s", drivers.ErrGarbled, m.complaint())
}
