package measure

import (
	"context"

	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/patterns"
)

// adoptVideoLUT records the loaded curves as the run's own.
func (s *session) adoptVideoLUT(ctx context.Context) (err error) {
	if s.Curves, err = s.videoLUT(ctx); err != nil || s.Calibrated || s.Curves.IsLinear() {
		return err
	}
	return s.note(ctx, "the video LUT is not linear; the patches go through it, and the profile will carry its curves")
}

// borrowVideoLUT loads a resumed run's curves, which a restart may have lost.
func (s *session) borrowVideoLUT(ctx context.Context) error {
	found, err := s.videoLUT(ctx)
	if err != nil {
		return err
	}
	if changed, err := s.restoreVideoLUT(ctx); err != nil || !changed {
		return err
	}
	s.borrowedFrom = found.OrLinear()
	return s.note(ctx, "the video LUT has changed since the run began; the run's own curves are loaded until it ends")
}

func (s *session) returnVideoLUT(ctx context.Context) error {
	if lut, ok := s.Screen.(patterns.VideoLUT); ok && s.borrowedFrom != nil {
		return lut.SetCurves(context.WithoutCancel(ctx), s.borrowedFrom)
	}
	return nil
}

// videoLUT returns the screen's curves, or nil if it has none.
func (s *session) videoLUT(ctx context.Context) (*tone.Curves, error) {
	if lut, ok := s.Screen.(patterns.VideoLUT); ok {
		return lut.Curves(ctx)
	}
	return nil, nil //nolint:nilnil // having none is no error
}

// restoreVideoLUT puts the run's curves back, and reports whether it had to.
func (s *session) restoreVideoLUT(ctx context.Context) (bool, error) {
	now, err := s.videoLUT(ctx)
	if err != nil || now.Same(s.Curves) {
		return false, err
	}
	lut, ok := s.Screen.(patterns.VideoLUT)
	if !ok {
		return false, nil // the references will show whether it matters
	}
	return true, lut.SetCurves(ctx, s.Curves.OrLinear())
}
