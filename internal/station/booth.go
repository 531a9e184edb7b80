package station

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/internal/analysis/capture"
	"github.com/tristim/tristim/internal/analysis/fit"
	"github.com/tristim/tristim/internal/base/atomicfile"
	"github.com/tristim/tristim/internal/base/clock"
	"github.com/tristim/tristim/internal/sim"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
)

// lightUp settles the light on the chart, and returns the meter's reading of it if there is one.
func (b *booth) lightUp(ctx context.Context, db *store.Store) (lamp *store.Reading, err error) {
	target := b.reader.Target
	if b.Meter != "" {
		b.Progress(measure.Progress{Stage: "Measuring the light"})
		if b.meter.display != nil { // a simulated panel's white stands in for the lamp
			b.meter.display.Drive(colour.Grey(1), 0)
			_ = b.meter.clock.Sleep(ctx, time.Second) // opening reports a cancellation
		}
		meter, err := b.meter.start(ctx, db, b.Ask)
		if err != nil {
			return nil, err
		}
		reading, err := measure.Spot(ctx, meter)
		if err = errors.Join(err, meter.Close()); err != nil {
			return nil, err
		}
		light, note, err := capture.MeasuredLight(meter.Identity().String(), reading.XYZ, reading.Spectrum)
		if err != nil {
			return nil, err
		}
		if b.light = &light; note != "" {
			target.Notes = append(target.Notes, note)
		}
		lamp = &store.Reading{Time: time.Now(), Role: store.RoleWhite, Name: "light", XYZ: reading.XYZ, Spectrum: reading.Spectrum, Averaged: 1}
	}
	if b.camera.booth != nil {
		if b.camera.stock(target); b.light != nil {
			b.camera.booth.Light = b.light.Spectrum
		}
	}
	if b.light != nil {
		target.Under(*b.light)
	}
	return lamp, nil
}

func (b *booth) open(ctx context.Context, db *store.Store) (*capture.Session, error) {
	setup, err := json.Marshal(b.CaptureSetup)
	if err != nil {
		return nil, err
	}
	s := &capture.Session{
		Reader: b.reader, Reopen: b.camera.open, Clock: clock.Real{}, Patience: b.Patience, Progress: b.Progress, Notes: b.Notes,
		Frames: cmp.Or(b.Frames, b.camera.frames), Adaptive: b.Frames == 0 && b.camera.adaptive, Grace: b.camera.grace(),
	}
	if b.KeepFrames != "" {
		s.Keep = b.keep
	}
	if s.Camera, err = b.camera.open(ctx); err != nil {
		return nil, err
	}
	if s.Journal, err = db.Begin(ctx, KindCapture, setup, time.Now()); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// keep names a frame by the start of its hash, which the store has too.
func (b *booth) keep(frame drivers.Frame) error {
	path := filepath.Join(b.KeepFrames, fmt.Sprintf("%.6x-%s", sha256.Sum256(frame.Data), frame.Name))
	return atomicfile.Write(atomicfile.File{Path: path, Write: func(w io.Writer) error { _, err := w.Write(frame.Data); return err }})
}

// acquire closes the camera. Failing to put its settings back costs no result.
func (b *booth) acquire(ctx context.Context, s *capture.Session, lamp *store.Reading) (err error) {
	defer func() {
		if failure := s.Close(); failure != nil {
			err = errors.Join(err, s.Note(ctx, failure.Error()))
		}
	}()
	if lamp != nil {
		err = s.Journal.Add(ctx, lamp)
	}
	for _, note := range b.reader.Target.Notes {
		err = cmp.Or(err, s.Note(ctx, note))
	}
	if err == nil && !b.KeepExposure && (b.camera.watch == nil || b.Exposure > 0) {
		err = s.Expose(ctx, b.Exposure)
	}
	if err != nil {
		return err
	}
	if err := errors.Join(s.Take(ctx, store.RolePatch), fit.WriteOverlay(b.Overlay, b.reader)); err != nil {
		return err
	}
	if err := b.field(ctx, s, store.RoleFlat, b.Flat, sim.GreyCard, "Put an even grey card in the chart's place"); err != nil {
		return err
	}
	return b.field(ctx, s, store.RoleDark, b.Dark, sim.LensCap, "Cover the lens")
}

// field takes the dark frames or the flat fields, from files or from the camera.
func (b *booth) field(ctx context.Context, s *capture.Session, role store.Role, paths []string, scene sim.Scene, request string) error {
	if !slices.Contains(paths, fit.AskForIt) {
		return fit.EachFrame(ctx, paths, func(frame drivers.Frame) error {
			shot, err := s.Record(ctx, frame, role)
			if err == nil && shot.Rejected != "" {
				err = errors.New(shot.Rejected)
			}
			return err
		})
	}
	var err error
	if watch := b.camera.watch; watch != nil { // older pictures in the folder are no answer to the request
		watch.NewOnly, request = true, request+", and save a picture"
		if s.Camera, err = b.camera.open(ctx); err != nil {
			return err
		}
	}
	if b.camera.simulated != nil {
		b.camera.simulated.Show(scene)
	} else if err := b.Ask(ctx, request); err != nil {
		return err
	}
	return s.Take(ctx, role)
}
