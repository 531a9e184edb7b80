package capture

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
)

// shutter returns the camera's shutter, or nil if its exposure cannot be set.
func (s *Session) shutter() drivers.Shutter {
	if shutter, ok := s.Camera.(drivers.Shutter); ok && shutter.Exposure() > 0 {
		return shutter
	}
	return nil
}

// Expose sets the given time. If that is 0 it looks for the longest that leaves
// the lightest patch clear of clipping, and of the bend that sensors have below it.
func (s *Session) Expose(ctx context.Context, seconds float64) error {
	shutter := s.shutter()
	switch {
	case shutter == nil && seconds > 0:
		return errors.New("this camera's exposure cannot be set from here; " +
			"put it in manual mode, or leave out --exposure")
	case shutter == nil:
		return s.Note(ctx,
			"this camera's exposure cannot be set from here, so it is used as it is; it should be in manual mode")
	case seconds > 0:
		s.exposure = seconds
		return shutter.SetExposure(ctx, seconds)
	}
	const trials = 10
	s.Progress(measure.Progress{Stage: "Setting the exposure"})
	tooLong := math.Inf(1)
	for range trials {
		shot, err := s.shoot(ctx, store.RoleCheck)
		if err != nil || s.picture == nil { // the shots that follow will say what is amiss
			return err
		}
		if shutter = s.shutter(); shutter == nil {
			break
		}
		now := shutter.Exposure()
		factor := s.correction(shot)
		if factor == 1 {
			return nil
		}
		if factor < 1 && shot.Rejected == "" {
			tooLong = now
		}
		if err := shutter.SetExposure(ctx, min(now*factor, 0.9*tooLong)); err != nil {
			return err
		}
		// A shutter's steps may be too coarse to land in the range, and then the shorter will do.
		switch s.exposure = shutter.Exposure(); {
		case s.exposure == now && (factor > 2 || factor < 0.7):
			return s.Note(ctx,
				fmt.Sprintf("the exposure is at the camera's limit of %.3g s; change the light or the aperture", now))
		case s.exposure == now:
			return nil
		case s.exposure >= tooLong:
			s.exposure = now
			return shutter.SetExposure(ctx, now)
		}
	}
	return nil
}

// correction returns what to multiply the exposure by, which is 1 if it is right.
func (s *Session) correction(shot store.Shot) float64 {
	gamma := 2.2
	low := 0.8
	aim := 0.88
	high := 0.94
	if s.Linear || s.picture.Linear {
		gamma = 1
		low = 0.68
		aim = 0.78
		high = 0.88
	}
	var level float64
	for _, p := range shot.Patches {
		level = max(level, slices.Max(p.RGB[:]))
		if p.Clipped > mostClipped {
			return 0.45
		}
	}
	if shot.Rejected != "" {
		// With no chart to go by, bring the bulk of the picture into range.
		level = s.bulkLevel()
		low = math.Pow(0.1, 1/gamma)
		aim = math.Pow(0.4, 1/gamma)
		high = 0.97
		if level > high {
			return 0.2
		}
	}
	if level >= low && level <= high {
		return 1
	}
	return min(math.Pow(aim/max(level, 1e-4), gamma), 16)
}

// bulkLevel is the value that nine tenths of the picture are below.
func (s *Session) bulkLevel() float64 {
	width, height := s.picture.Size()
	row := make([][3]float32, width)
	var values []float32
	for y := 0; y < height; y += 1 + height/50 {
		s.picture.ReadRow(0, y, row)
		for x := 0; x < width; x += 1 + width/200 {
			values = append(values, slices.Max(row[x][:]))
		}
	}
	slices.Sort(values)
	return float64(values[len(values)*9/10])
}
