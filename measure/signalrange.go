package measure

import (
	"context"
	"errors"
	"math"

	"github.com/tristim/tristim/calib/colour"
)

const (
	// clippedLevel is the share of white from which code 235 counts as clipped. A power law of 2.2 gives 0.84.
	clippedLevel = 0.985
	// crushedRatio is the light of code 16 over that of code 32 below which 16 counts as black. A power law gives 0.22.
	crushedRatio = 0.03
	// belowBlackRatio is how much darker than code 16 code 0 may be, over the light of code 32.
	belowBlackRatio = 0.025
	// videoOffset is video range's black, in units of its span.
	videoOffset = 16.0 / 219
	// green is the channel whose curve stands for all three, as it has most of the luminance.
	green = 1
)

// rangeFinding is what is wrong with the ends of the signal, if anything.
type rangeFinding struct {
	text string
	// certain marks a mismatch of range. The rest may be the display's nature.
	certain bool
}

// checkSignalRange stops a run whose signal range does not suit the display. A run through intended
// curves judges the display as it is, and so only warns.
func (s *session) checkSignalRange(ctx context.Context) error {
	const lightBlack = 0.0015 // of white; a black that is visibly raised is at least this light
	finding, err := confirmed(ctx, s, s.examineSignalRange, func() bool { return s.Black.Y() > lightBlack*s.White.Y() })
	switch {
	case err != nil:
		return err
	case finding.text == "":
		s.withdraw(SignalRange)
		return nil
	case finding.certain && !s.AllowClipping && !s.Calibrated:
		return errors.New(finding.text + ", or allow clipping to measure it as it is")
	}
	return s.warn(ctx, SignalRange, finding.text)
}

// greyStep is the signal that the display receives for a grey, and that grey's light above black. Both are
// shares of white's.
type greyStep struct{ signal, light float64 }

// readGrey reads the grey that the display receives as a code, whatever curves are loaded.
func (s *session) readGrey(ctx context.Context, code float64) (greyStep, error) {
	level := s.levelFor(green, code/topCode)
	light, err := s.lightAboveBlack(ctx, level)
	return greyStep{s.signalOf(green, level), light}, err
}

func (s *session) lightAboveBlack(ctx context.Context, level float64) (float64, error) {
	lights, err := s.lights(ctx, colour.Grey(level))
	if err != nil {
		return 0, err
	}
	return (lights[0].Y() - s.Black.Y()) / (s.White.Y() - s.Black.Y()), nil
}

func (s *session) examineSignalRange(ctx context.Context) (rangeFinding, error) {
	if s.signalOf(green, 0) > 1.0/topCode { // the curves set a range of their own
		return rangeFinding{}, nil
	}
	at32, err := s.readGrey(ctx, 32)
	if err != nil {
		return rangeFinding{}, err
	}
	at16, err := s.readGrey(ctx, 16)
	if err != nil {
		return rangeFinding{}, err
	}
	noise := 3 * s.Noise.Dark / s.White.Y()
	if at16.light < max(crushedRatio*at32.light, noise) {
		return s.examineCrushed(ctx)
	}
	if s.Layout.VideoRange {
		belowBlack, err := s.lightAboveBlack(ctx, -videoOffset)
		if err != nil || belowBlack >= -max(belowBlackRatio*at32.light, noise) {
			return rangeFinding{}, err
		}
		return rangeFinding{
			"black is raised, as the display shows levels below 16 and so expects full range; " +
				"set it to video range, send full range", true,
		}, nil
	}
	if raised, err := s.looksRaised(ctx, at16, at32); err != nil || !raised {
		return rangeFinding{}, err
	}
	return rangeFinding{
		"black may be raised: the greys start as when the video card sends 16-235 to a display that expects " +
			"full range; set the output's range (Broadcast RGB) and the display's HDMI black level both to full", false,
	}, nil
}

func (s *session) examineCrushed(ctx context.Context) (rangeFinding, error) {
	at235, err := s.readGrey(ctx, 235)
	if err != nil {
		return rangeFinding{}, err
	}
	if at235.light > clippedLevel && at235.signal < s.signalOf(green, 1) {
		return rangeFinding{
			"both ends of the signal are clipped, as when a display expects video range (16-235) and gets " +
				"full range; set both to the same range, send video range", true,
		}, nil
	}
	return rangeFinding{
		"the bottom of the signal is clipped: 6% grey is as dark as black; " +
			"raise the display's brightness or black level", false,
	}, nil
}

// looksRaised reports whether the greys follow a power law that begins 16 codes up its curve. The gamma is
// fitted to codes 32 and 128, as a white segment or a power limiter bends the curve above those. The
// other greys and black must then bear it out.
func (s *session) looksRaised(ctx context.Context, at16, at32 greyStep) (bool, error) {
	const (
		// Black has at least this share of the light of code 16. The rest allows for a curve with a threshold.
		leastBlack = 0.6
		// Code 16 lies at least this far from a plain power law towards the raised one.
		leastShare = 0.7
		// sRGB and L* look raised too, but their straight toes make code 6 lighter than this allows.
		mostToe = 1.16
		// The DICOM curve looks raised too, but its white is brighter than this allows.
		mostWhite = 1.8
	)
	at128, err := s.readGrey(ctx, 128)
	if err != nil || !(at16.signal < at32.signal && at32.signal < at128.signal) {
		return false, err
	}
	plain := fitPowerLaw(at32, at128, 0)
	raised := fitPowerLaw(at32, at128, videoOffset)
	share := (at16.light - plain.light(at16.signal)) / (raised.light(at16.signal) - plain.light(at16.signal))
	black := s.Black.Y() / (s.White.Y() - s.Black.Y())
	if !(share > leastShare && black > leastBlack*raised.at(0) && mostWhite*raised.light(s.signalOf(green, 1)) > 1) {
		return false, nil
	}
	at6, err := s.readGrey(ctx, 6)
	if err != nil {
		return false, err
	}
	return at6.light/raised.light(at6.signal) < mostToe*at16.light/raised.light(at16.signal), nil
}

// powerLaw is a display of some gamma that receives each signal with an offset.
type powerLaw struct{ gain, gamma, offset float64 }

// fitPowerLaw returns the law with that offset through two greys.
func fitPowerLaw(dark, light greyStep, offset float64) powerLaw {
	low, high := 0.5, 5.0
	law := powerLaw{gain: 1, offset: offset}
	for range 24 {
		law.gamma = (low + high) / 2
		if law.light(dark.signal)/law.light(light.signal) > dark.light/light.light {
			low = law.gamma
		} else {
			high = law.gamma
		}
	}
	law.gain = light.light / law.light(light.signal)
	return law
}

func (p powerLaw) at(signal float64) float64 { return p.gain * math.Pow(signal+p.offset, p.gamma) }

// light returns a signal's light above black.
func (p powerLaw) light(signal float64) float64 { return p.at(signal) - p.at(0) }
