package displayjob

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/device/install"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/runs"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/patterns"
)

// Mirrored displays show the same patch, so only their video LUTs tell them apart. Each LUT in turn is dimmed,
// and the meter faces the display whose LUT it follows.
const (
	// dimmedSignal leaves about a tenth of the light, and followedRatio is the most that counts as dimmed.
	dimmedSignal, followedRatio = 0.35, 0.6
	// longestLag is above that of any display that a run can measure.
	longestLag = 8 * time.Second
	// riseTime is how long the light may go on rising after it has begun to.
	riseTime = time.Second / 2
	// blinks is enough that a passing shadow is not taken for the video LUT's work.
	blinks = 2
)

var errNoLight = errors.New("the meter does not see the patch on any of the mirrored displays; " +
	"put the meter on one, and take off its cap")

// chooseAmongMirrors moves the session to the display that the meter faces. The meter and the screen are open.
func (s *session) chooseAmongMirrors(ctx context.Context, mirrors []platform.Mirror) error {
	s.Progress(measure.Progress{Stage: "Finding the display that the meter faces"})
	first := s.lease.ID()
	faced, err := s.findFaced(ctx, mirrors)
	if err != nil {
		return err
	}
	named := s.screen.Name().Argument != ""
	if faced == nil {
		return s.acceptUnproved(mirrors, named)
	}
	if faced.ID != first {
		if named {
			return usage.Invalid("screen", "the meter faces %s, which mirrors %s; move the meter, or use %s",
				faced.Name, s.screen.Name(), s.screen.On(faced.Name).Name())
		}
		if err := s.moveTo(ctx, faced.ID); err != nil {
			return err
		}
	}
	if mirrors, err = s.lease.Mirrors(ctx); err != nil {
		return err
	}
	if slices.ContainsFunc(mirrors, func(m platform.Mirror) bool { return m.SharesLUT }) {
		return s.acceptUnproved(mirrors, named)
	}
	s.noteOnOpening(fmt.Sprintf("the displays are mirrored; the meter faces %s, so this run is of that display",
		s.screen.On(faced.Name).Name()))
	return nil
}

// acceptUnproved lets a job go on only if nothing depends on which display it measures, or the user has said which.
func (s *session) acceptUnproved(mirrors []platform.Mirror, named bool) error {
	names := []string{s.lease.ID()}
	for _, mirror := range mirrors {
		names = append(names, mirror.Name)
	}
	problem := fmt.Sprintf("%s are mirrored, and their video LUTs cannot show which one the meter faces",
		strings.Join(names, " and "))
	usesInstalled := s.kind == runs.KindVerify && s.given == nil
	if s.Settings.Calibration.Install || usesInstalled && !named {
		return errors.New(problem + "; extend the desktop, or switch the other display off")
	}
	s.unproved = true
	s.noteOnOpening(problem + "; the results are of whichever it faces")
	return nil
}

func (s *session) moveTo(ctx context.Context, display string) (err error) {
	s.closeScreen()
	err = s.lease.Release(ctx)
	s.lease = nil
	if err != nil {
		return err
	}
	s.screen = s.screen.On(display)
	if s.lease, err = install.Acquire(ctx, s.db, s.screen, s.Notes); err != nil {
		return err
	}
	return s.openScreen(ctx)
}

// findFaced returns the leased display or one of its mirrors, or nil if the meter follows the video LUT of none.
func (s *session) findFaced(ctx context.Context, mirrors []platform.Mirror) (*platform.Mirror, error) {
	if err := s.lightUp(ctx); err != nil {
		return nil, err
	}
	if follows, err := s.followsLUT(ctx, s.lease); err != nil || follows {
		return &platform.Mirror{ID: s.lease.ID(), Name: s.lease.ID()}, err
	}
	for _, mirror := range mirrors {
		lease, err := install.Acquire(ctx, s.db, s.screen.On(mirror.ID), s.Notes)
		if err != nil {
			return nil, fmt.Errorf("%s mirrors this display: %w", mirror.Name, err)
		}
		follows, err := s.followsLUT(ctx, lease)
		if err := errors.Join(err, lease.Release(ctx)); err != nil || follows {
			return &mirror, err
		}
	}
	return nil, nil //nolint:nilnil // following none is no error
}

// lightUp shows black and then white until the meter sees the change. It fills the picture, as mirrors of
// different sizes do not share a middle.
func (s *session) lightUp(ctx context.Context) error {
	const leastWhite = 0.05 // cd/m²
	layout := patterns.Layout{Area: 1, VideoRange: s.Settings.Layout.VideoRange}
	show := func(level float64) error {
		frame, _ := layout.Frame(colour.Grey(level), s.bench.Screen.Bits())
		return s.bench.Screen.Show(ctx, frame)
	}
	if err := show(0); err != nil {
		return err
	}
	if err := s.meter.Clock.Sleep(ctx, time.Second); err != nil {
		return err
	}
	darkest, err := s.luminance(ctx)
	if err != nil {
		return err
	}
	if err := show(1); err != nil {
		return err
	}
	// A late display may still be on its way to black.
	seen, err := s.awaitLight(ctx, func(y float64) bool {
		darkest = min(darkest, y)
		return y > leastWhite && followedRatio*y > darkest
	})
	if err == nil && !seen {
		return errNoLight
	}
	return errors.Join(err, s.meter.Clock.Sleep(ctx, riseTime))
}

// followsLUT reports whether the light falls and rises again with a display's video LUT.
func (s *session) followsLUT(ctx context.Context, lease *install.Lease) (follows bool, err error) {
	dim := tone.Curve{0, dimmedSignal}
	for range blinks {
		before, err := s.luminance(ctx)
		if err != nil {
			return false, err
		}
		threshold := followedRatio * before
		err = lease.WithCurves(ctx, &tone.Curves{dim, dim, dim}, func() (err error) {
			follows, err = s.awaitLight(ctx, func(y float64) bool { return y < threshold })
			return err
		})
		if err != nil || !follows {
			return false, err
		}
		if follows, err = s.awaitLight(ctx, func(y float64) bool { return y > threshold }); err != nil || !follows {
			return false, err
		}
	}
	return true, nil
}

// luminance is 0 if the light is below the meter's range.
func (s *session) luminance(ctx context.Context) (float64, error) {
	reading, err := measure.Spot(ctx, s.bench.Meter)
	if errors.Is(err, drivers.ErrTooDark) {
		return 0, nil
	}
	return reading.XYZ.Y(), err
}

// awaitLight reads until the luminance passes a test, and reports false if it does not in time.
func (s *session) awaitLight(ctx context.Context, passes func(luminance float64) bool) (bool, error) {
	const pause = 100 * time.Millisecond
	for start := s.now(); ; {
		late := s.now().Sub(start) > longestLag
		y, err := s.luminance(ctx)
		if err != nil {
			return false, err
		}
		if passed := passes(y); passed || late {
			return passed, nil
		}
		if err := s.meter.Clock.Sleep(ctx, pause); err != nil {
			return false, err
		}
	}
}
