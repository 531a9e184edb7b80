package screens

import (
	"context"
	"errors"

	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/device"
	"github.com/tristim/tristim/internal/device/meters"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/patterns"
)

// Source is a screen that has been named and not yet opened.
type Source struct {
	backend Backend
	options Options
}

// Find looks a screen up in the table. Bits is the depth for a pattern generator, or 0 for its own.
func Find(name string, bits int) (*Source, error) {
	if name == "" {
		return nil, usage.Required("screen", "use "+Usage())
	}
	parsed := resolveAuto(device.ParseName(name))
	rows := matching(func(b Backend) bool { return b.Scheme == parsed.Scheme })
	if len(rows) == 0 {
		return nil, usage.Invalid("screen", "unknown screen %q: use %s", name, Usage())
	}
	backend := rows[0]
	switch {
	case backend.NeedsArgument && parsed.Argument == "":
		return nil, usage.Invalid("screen", "incomplete screen %q: use %s", name, backend.Usage)
	case bits != 0 && !backend.TakesBits:
		return nil, usage.Invalid("bits", "the screen %s has its own depth; only %s can be given one",
			name, usageOf(func(b Backend) bool { return b.TakesBits }))
	case bits != 0 && bits != 8 && bits != 10:
		return nil, usage.Invalid("bits", "invalid depth %d: must be 8 or 10", bits)
	}
	return &Source{backend: backend, options: Options{Argument: parsed.Argument, Bits: bits}}, nil
}

// Name returns the screen's name, as Find takes it.
func (s *Source) Name() device.Name {
	return device.Name{Scheme: s.backend.Scheme, Argument: s.options.Argument}
}

// Face pairs the screen with the meter that looks at it, and reports an error if that meter cannot see it.
func (s *Source) Face(meter *meters.Source) error {
	s.options.Panel = meter.Panel()
	if s.backend.Simulated != (s.options.Panel != nil) {
		return usage.Invalid("screen", "the meter sim and the screen sim see only each other; use both, "+
			"or put an emulated meter on a real X screen with tristim simulate")
	}
	return nil
}

// Open starts showing patches. If the screen has a video LUT but no output to
// restore that LUT, closing the screen restores it.
func (s *Source) Open(ctx context.Context, notes func(string)) (patterns.Screen, error) {
	options := s.options
	options.Notes = notes
	screen, err := s.backend.Open(ctx, options)
	if err != nil {
		return nil, err
	}
	if lut, ok := screen.(patterns.VideoLUT); ok && !s.HasOutput() {
		return &restoringScreen{Screen: screen, VideoLUT: lut}, nil
	}
	return screen, nil
}

// On returns the same kind of screen on another display, which is named by its ID.
func (s *Source) On(display string) *Source {
	other := *s
	other.options.Argument = display
	return &other
}

// For returns the same screen for a job's use.
func (s *Source) For(use Use) *Source {
	other := *s
	other.options.Use = use
	return &other
}

// HasOutput reports whether a job can install a calibration on the screen.
func (s *Source) HasOutput() bool { return s.backend.Output != nil }

// IsBare reports whether the screen is the video card itself.
func (s *Source) IsBare() bool { return s.backend.Bare }

// Volatile reports whether the screen's output forgets everything when the process ends.
func (s *Source) Volatile() bool { return s.backend.Volatile }

// NotInstallable returns the error for an attempt to install on a screen that does not allow it.
func (s *Source) NotInstallable() error {
	return usage.Invalid("screen", "nothing can be installed on the screen %s: use %s", s.Name(), InstallUsage())
}

// Output opens the display behind the screen. The session is empty for this process's own.
func (s *Source) Output(ctx context.Context, session string) (platform.Output, error) {
	if !s.HasOutput() {
		return nil, s.NotInstallable()
	}
	options := s.options
	options.Session = session
	return s.backend.Output(ctx, options)
}

// restoringScreen puts the video LUT back when it is closed.
type restoringScreen struct {
	patterns.Screen
	patterns.VideoLUT
	original *tone.Curves // nil until the LUT is changed
}

func (s *restoringScreen) SetCurves(ctx context.Context, curves *tone.Curves) error {
	if s.original == nil {
		found, err := s.Curves(ctx)
		if err != nil {
			return err
		}
		s.original = found.OrLinear()
	}
	return s.VideoLUT.SetCurves(ctx, curves)
}

// Cancelled returns nil, which is never closed, if the screen has no keyboard.
func (s *restoringScreen) Cancelled() <-chan struct{} {
	if keyboard, ok := s.Screen.(patterns.Canceller); ok {
		return keyboard.Cancelled()
	}
	return nil
}

func (s *restoringScreen) Close() (err error) {
	if s.original != nil {
		err = s.VideoLUT.SetCurves(context.Background(), s.original)
	}
	return errors.Join(err, s.Screen.Close())
}
