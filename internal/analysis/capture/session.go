package capture

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/internal/base/clock"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
)

// Conditions are all that is needed, beside the shots, to fit a capture again.
type Conditions struct {
	Target
	Camera string `json:"camera,omitempty"`
	Format string `json:"format,omitempty"`
	Linear bool   `json:"linear"`
	// These are as in [picture.Metadata].
	Raw         bool           `json:"raw,omitempty"`
	CameraModel string         `json:"camera_model,omitempty"`
	CameraToXYZ *colour.Matrix `json:"camera_to_xyz,omitempty"`
}

// Conditions describes what the reader has seen.
func (r *Reader) Conditions(camera string) *Conditions {
	m := r.Metadata
	c := &Conditions{*r.Target, camera, r.Format, r.Linear, m.Raw, m.CameraModel, m.CameraToXYZ}
	c.Surfaces = slices.Clone(c.Surfaces)
	return c
}

// Session is a camera looking at a chart. Every field is required, unless it says otherwise.
type Session struct {
	*Reader
	Camera drivers.Camera
	// Reopen opens the camera again after it has been unplugged or has slept.
	Reopen  func(context.Context) (drivers.Camera, error)
	Journal *store.Journal
	Clock   clock.Clock
	Timeout time.Duration
	// Frames is how many to average. With Adaptive, up to eight times as many are taken while the light flickers.
	Frames   int
	Adaptive bool
	// Grace, if set, is how long a camera that only collects pictures has for another, after a useless one.
	Grace time.Duration
	// Keep, if set, gets each frame before it is read.
	Keep     func(drivers.Frame) error
	Progress func(measure.Progress)
	Notes    func(string)

	exposure float64 // as last set
	shots    []store.Shot
}

// Note tells the user, and keeps the text with the run.
func (s *Session) Note(ctx context.Context, text string) error {
	s.Notes(text)
	return s.Journal.Note(ctx, store.Note{Time: s.Clock.Now(), Text: text})
}

// Close closes the camera, if it is open.
func (s *Session) Close() error {
	camera := s.Camera
	s.Camera = nil
	if camera == nil {
		return nil
	}
	return camera.Close()
}

// capture takes a frame, and retries after a transient error until the timeout.
func (s *Session) capture(ctx context.Context) (drivers.Frame, error) {
	frame, err := s.Camera.Capture(ctx)
	if errors.Is(err, drivers.ErrGarbled) {
		frame, err = s.Camera.Capture(ctx)
	}
	if !drivers.MayPass(err) || len(s.shots) == 0 {
		return frame, err
	}
	if err := s.Note(ctx, fmt.Sprintf("reopening the camera, as %v", err)); err != nil {
		return frame, err
	}
	model := s.Camera.Identity().Model
	for start := s.Clock.Now(); drivers.MayPass(err) && s.Clock.Now().Sub(start) < s.Timeout; {
		_ = s.Close() // an absent camera cannot be put back as it was
		if err := s.Clock.Sleep(ctx, 2*time.Second); err != nil {
			return frame, err
		}
		if s.Camera, err = s.Reopen(ctx); err != nil {
			continue
		}
		if found := s.Camera.Identity().Model; found != model {
			return frame, fmt.Errorf("the camera is now %s and was %s; plug the first one back in, and capture again",
				found, model)
		}
		if shutter := s.shutter(); shutter != nil && s.exposure > 0 {
			err = shutter.SetExposure(ctx, s.exposure)
		}
		if err == nil {
			frame, err = s.Camera.Capture(ctx)
		}
	}
	return frame, err
}

// Record reads a frame and commits the shot, whether or not it is of any use.
func (s *Session) Record(ctx context.Context, frame drivers.Frame, role store.Role) (store.Shot, error) {
	if s.Keep != nil {
		if err := s.Keep(frame); err != nil {
			return store.Shot{}, err
		}
	}
	shot, _ := s.Read(ctx, frame, role) // the shot has the reason
	if err := ctx.Err(); err != nil && shot.Rejected != "" {
		return shot, err
	}
	shot.Time = s.Clock.Now()
	first := role == store.RolePatch && len(usable(s.shots, role)) == 0
	if first || shot.Rejected != "" && len(s.shots) == 0 {
		shot.Preview = s.Preview()
	}
	if first {
		conditions, err := json.Marshal(s.Conditions(s.Camera.Identity().String()))
		if err := cmp.Or(err, s.Journal.SetConditions(ctx, conditions)); err != nil {
			return shot, err
		}
	}
	s.shots = append(s.shots, shot)
	return shot, s.Journal.AddShot(ctx, &shot)
}

func (s *Session) shoot(ctx context.Context, role store.Role) (store.Shot, error) {
	frame, err := s.capture(ctx)
	if err != nil {
		return store.Shot{}, err
	}
	return s.Record(ctx, frame, role)
}

// Take gathers enough usable shots in one role.
func (s *Session) Take(ctx context.Context, role store.Role) error {
	const steady, mostFailures = 0.003, 3
	stage := map[store.Role]string{
		store.RolePatch: "Photographing the chart",
		store.RoleDark:  "Taking dark frames",
		store.RoleFlat:  "Taking flat fields",
	}[role]
	var rejection error
	for wanted, taken, failures := s.Frames, 0, 0; taken < wanted; {
		s.Progress(measure.Progress{Stage: stage, Done: taken, Total: wanted})
		frame, err := s.next(ctx, rejection)
		var shot store.Shot
		if err == nil {
			shot, err = s.Record(ctx, frame, role)
		}
		rejection = nil
		if err != nil {
			return err
		}
		if shot.Rejected != "" {
			rejection = fmt.Errorf("%s: %s", shot.Name, shot.Rejected)
			failures++
			if failures >= mostFailures && s.Grace == 0 {
				return rejection
			}
			s.Notes("passing over " + rejection.Error())
			continue
		}
		taken, failures = taken+1, 0
		if taken == wanted && s.Adaptive && flicker(usable(s.shots, role)) > steady*math.Sqrt(float64(taken)) &&
			role != store.RoleDark {
			wanted = min(2*wanted, 8*s.Frames)
		}
	}
	return nil
}

func (s *Session) next(ctx context.Context, rejection error) (drivers.Frame, error) {
	if rejection == nil || s.Grace == 0 {
		return s.capture(ctx)
	}
	brief, cancel := context.WithTimeout(ctx, s.Grace)
	defer cancel()
	frame, err := s.capture(brief)
	if err != nil && ctx.Err() == nil {
		err = rejection
	}
	return frame, err
}
