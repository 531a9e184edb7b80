package measure

import (
	"context"
	"errors"

	"github.com/tristim/tristim/calib/colour"
)

const (
	// clippedLevel is the share of white from which code 235 counts as clipped. A power law of 2.2 gives 0.84.
	clippedLevel = 0.985
	// crushedRatio is the light of code 16 over that of code 32 below which 16 counts as black. A power law gives 0.22.
	crushedRatio = 0.03
	// belowBlackRatio is how much darker than code 16 code 0 may be, over the light of code 32.
	belowBlackRatio = 0.025
	// raisedBlack and the other two are what video levels give on a full-range display of gamma 2.2.
	raisedBlack, raisedRatio, raisedTop = 0.002, 0.33, 0.81
)

// rangeFinding is what is wrong with the ends of the signal, if anything.
type rangeFinding struct {
	text string
	// certain marks a mismatch of range. The rest may be the display's nature.
	certain bool
}

// checkSignalRange stops a run whose signal range does not suit the display.
func (s *session) checkSignalRange(ctx context.Context) error {
	if s.Calibrated {
		return nil
	}
	finding, err := s.examineSignalRange(ctx)
	if err != nil || finding.text == "" {
		return err
	}
	if again, err := s.examineSignalRange(ctx); err != nil || again != finding {
		return err
	}
	if finding.certain && !s.AllowClipping {
		return errors.New(finding.text + ", or allow clipping to measure it as it is")
	}
	return s.note(ctx, finding.text)
}

func (s *session) examineSignalRange(ctx context.Context) (rangeFinding, error) {
	levels := []float64{235.0 / 255, 32.0 / 255, 16.0 / 255}
	if s.Layout.VideoRange {
		levels = append(levels, -16.0/219) // code 0, which is below black
	}
	above := make([]float64, len(levels)) // each grey's light above black, as a fraction of white's
	for i, level := range levels {
		reading, err := s.record(ctx, colour.Grey(level))
		if err != nil {
			return rangeFinding{}, err
		}
		above[i] = (reading.XYZ.Y() - s.Black.Y()) / (s.White.Y() - s.Black.Y())
	}
	noise := 3 * s.Noise.Dark / s.White.Y()
	// A power law of 2.2 has 0.84, 0.010 and 0.0023 at the three levels.
	clipped := above[0] > clippedLevel
	crushed := above[2] < max(crushedRatio*above[1], noise)
	// Video levels on a full-range display put black at 0.0023 of white, and start the curve steeply.
	looksRaised := s.Black.Y() > raisedBlack*s.White.Y() && above[2] > raisedRatio*above[1] && above[0] > raisedTop
	switch {
	case clipped && crushed:
		return rangeFinding{
			"both ends of the signal are clipped, as when a display expects video range (16-235) and gets " +
				"full range; " +
				"set both to the same range, send video range", true,
		}, nil
	case s.Layout.VideoRange && above[3] < -max(belowBlackRatio*above[1], noise):
		return rangeFinding{
			"black is raised, as the display shows levels below 16 and so expects full range; " +
				"set it to video range, send full range", true,
		}, nil
	case clipped:
		return rangeFinding{
			"the top of the signal is clipped: 92% grey is as bright as white; " +
				"lowering the display's contrast may cure it", false,
		}, nil
	case crushed:
		return rangeFinding{
			"the bottom of the signal is clipped: 6% grey is as dark as black; " +
				"raising the display's brightness may cure it", false,
		}, nil
	case looksRaised && !s.Layout.VideoRange:
		return rangeFinding{
			"black may be raised, as when the video card sends 16-235 to a display that expects full range; " +
				"check the output's range", false,
		}, nil
	}
	return rangeFinding{}, nil
}
