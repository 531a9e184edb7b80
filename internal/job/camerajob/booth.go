package camerajob

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/internal/analysis/capture"
	"github.com/tristim/tristim/internal/base/atomicfile"
	"github.com/tristim/tristim/internal/base/clock"
	"github.com/tristim/tristim/internal/device"
	"github.com/tristim/tristim/internal/device/meters"
	"github.com/tristim/tristim/internal/format/picture"
	"github.com/tristim/tristim/internal/runs"
	"github.com/tristim/tristim/internal/settings"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
)

// settleLight settles the light on the chart, and returns the meter's reading of it if there is a meter.
func (b *booth) settleLight(ctx context.Context, db *store.Store) (reading *store.Reading, err error) {
	if b.meter != nil {
		if reading, err = b.measureLight(ctx, db); err != nil {
			return nil, err
		}
	}
	b.camera.SetScene(b.reader.Target, b.light)
	if b.light != nil {
		b.reader.Target.Under(*b.light)
	}
	return reading, nil
}

func (b *booth) measureLight(ctx context.Context, db *store.Store) (*store.Reading, error) {
	b.Progress(measure.Progress{Stage: "Measuring the light"})
	spot, err := b.meter.Read(ctx, meters.InStore(db), b.Ask)
	if err != nil {
		return nil, err
	}
	light, note, err := capture.MeasuredLight(spot.Meter.String(), spot.XYZ, spot.Spectrum)
	if err != nil {
		return nil, err
	}
	b.light = &light
	if note != "" {
		b.reader.Target.Notes = append(b.reader.Target.Notes, note)
	}
	return &store.Reading{
		Time:     time.Now(),
		Role:     store.RoleWhite,
		Name:     "light",
		XYZ:      spot.XYZ,
		Spectrum: spot.Spectrum,
		Averaged: 1,
	}, nil
}

// open opens the camera, and begins the run.
func (b *booth) open(ctx context.Context, db *store.Store) (*capture.Session, error) {
	encoded, err := json.Marshal(b.Settings)
	if err != nil {
		return nil, err
	}
	s := &capture.Session{
		Reader:   b.reader,
		Reopen:   b.camera.Open,
		Clock:    clock.Real{},
		Timeout:  b.Settings.Timeout,
		Progress: b.Progress,
		Notes:    b.Notes,
		Frames:   cmp.Or(b.Settings.Frames, b.camera.Frames),
		Adaptive: b.Settings.Frames == 0 && b.camera.CheapFrames,
		Grace:    b.camera.Grace,
	}
	if b.Settings.KeepFrames != "" {
		s.Keep = b.keepFrame
	}
	b.camera.KeepUndo(db.Path(), b.Notes)
	if s.Camera, err = b.camera.Open(ctx); err != nil {
		return nil, err
	}
	if s.Journal, err = db.Begin(ctx, runs.KindCapture, encoded, time.Now()); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// keepFrame names a frame by the start of its hash, which the store has too.
func (b *booth) keepFrame(frame drivers.Frame) error {
	name := fmt.Sprintf("%.6x-%s", sha256.Sum256(frame.Data), frame.Name)
	return atomicfile.Write(atomicfile.Bytes(filepath.Join(b.Settings.KeepFrames, name), frame.Data))
}

var (
	showGreyCard = device.Request{Action: device.ShowGreyCard, Text: "Put an even grey card in the chart's place"}
	coverLens    = device.Request{Action: device.CoverLens, Text: "Cover the lens"}
)

// acquire takes every frame, and closes the camera. A failure to restore the camera's controls is only a note.
func (b *booth) acquire(ctx context.Context, s *capture.Session, lightReading *store.Reading) (err error) {
	defer func() {
		if closeErr := s.Close(); closeErr != nil {
			err = errors.Join(err, s.Note(ctx, closeErr.Error()))
		}
	}()
	if lightReading != nil {
		err = s.Journal.Add(ctx, lightReading)
	}
	for _, note := range b.reader.Target.Notes {
		err = cmp.Or(err, s.Note(ctx, note))
	}
	if err == nil && !b.Settings.KeepExposure && (!b.camera.Passive || b.Settings.Exposure > 0) {
		err = s.Expose(ctx, b.Settings.Exposure)
	}
	if err != nil {
		return err
	}
	if err := errors.Join(s.Take(ctx, store.RolePatch), writeOverlay(b.Settings.Overlay, b.reader)); err != nil {
		return err
	}
	if err := b.takeCorrectionFrames(ctx, s, store.RoleFlat, b.Settings.Flat, showGreyCard); err != nil {
		return err
	}
	return b.takeCorrectionFrames(ctx, s, store.RoleDark, b.Settings.Dark, coverLens)
}

// takeCorrectionFrames takes the dark frames or the flat fields, from files or from the camera.
func (b *booth) takeCorrectionFrames(
	ctx context.Context, s *capture.Session, role store.Role, paths []string, request device.Request,
) (err error) {
	if !slices.Contains(paths, settings.AskForFrame) {
		return eachFrame(ctx, paths, func(frame drivers.Frame) error {
			shot, err := s.Record(ctx, frame, role)
			if err == nil && shot.Rejected != "" {
				err = errors.New(shot.Rejected)
			}
			return err
		})
	}
	if s.Camera, err = b.camera.Request(ctx, s.Camera, b.Ask, request); err != nil {
		return err
	}
	return s.Take(ctx, role)
}

// eachFrame loads the pictures one at a time.
func eachFrame(ctx context.Context, paths []string, use func(drivers.Frame) error) error {
	for _, path := range paths {
		data, err := picture.Load(path)
		if err != nil {
			return err
		}
		if err := use(drivers.Frame{Data: data, Name: filepath.Base(path)}); err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
	}
	return ctx.Err()
}
