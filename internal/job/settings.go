package job

import (
	"cmp"
	"maps"
	"time"

	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/analysis/calibration"
	"github.com/tristim/tristim/internal/device/screens"
	"github.com/tristim/tristim/internal/runs"
	"github.com/tristim/tristim/internal/settings"
	"github.com/tristim/tristim/patterns"
)

// displaySettings joins a configured job to its display.
func displaySettings(d *config.Display, j *config.Job) settings.Display {
	s := settings.DefaultDisplay()
	s.Meter = settings.Meter{Name: d.Meter, Correction: d.Correction, DisplayType: d.DisplayType, Refresh: d.Refresh}
	s.Screen = d.Screen
	s.Bits = d.Bits
	s.Rest = time.Duration(d.Rest)
	s.RestEvery = time.Duration(d.RestEvery)
	s.ExtraDelay = time.Duration(d.ExtraDelay)
	s.AllowClipping = d.AllowClipping
	s.Projector = settings.Projector{
		Address:      d.Projector,
		Input:        d.ProjectorInput,
		PasswordFile: d.ProjectorPasswordFile,
	}
	s.Layout = patterns.Layout{
		Area:          d.Size / 100,
		X:             d.Position[0],
		Y:             d.Position[1],
		Background:    d.Background / 100,
		ConstantLevel: d.ConstantLevel,
		VideoRange:    d.VideoRange,
	}
	s.Patches = j.Patches
	s.Out = j.Out
	s.Controls = cmp.Or(j.Controls, d.Controls)
	s.WarmUp = settings.WarmUp{For: time.Duration(j.WarmUp.For), UntilStable: j.WarmUp.Auto}
	if j.Kind != runs.KindMeasure {
		s.Calibration = calibrationSettings(d, j)
	}
	return s
}

// calibrationSettings takes each key from the job if it has that key, and otherwise from the display.
func calibrationSettings(d *config.Display, j *config.Job) settings.Calibration {
	limits := calibration.Limits{}
	maps.Copy(limits, d.Limits)
	maps.Copy(limits, j.Limits)
	c := settings.Calibration{
		TargetSpec: calibration.TargetSpec{
			White:     cmp.Or(j.White, d.White),
			Luminance: cmp.Or(j.Luminance, d.Luminance),
			Tone:      cmp.Or(j.Tone, d.Tone),
			Ambient:   cmp.Or(j.Ambient, d.Ambient),
		},
		Tolerance: calibration.Tolerance{Preset: cmp.Or(j.Tolerance, d.Tolerance), Limits: limits},
		Profile:   j.Profile,
	}
	// A screen with no output has nothing to install on, and gets a 3D LUT.
	if screen, err := screens.Find(d.Screen, 0); err == nil && screen.HasOutput() && j.Kind == runs.KindCalibrate {
		c.Install = j.Install
		c.Via = d.Via
	}
	return c
}

// captureSettings joins a configured job to its booth. A verification judges the picture as it is, so it uses none of
// the booth's corrections.
func captureSettings(b *config.Booth, j *config.Job) settings.Capture {
	s := settings.DefaultCapture()
	s.Camera = b.Camera
	s.Frames = b.Frames
	s.Out = j.Out
	if j.Kind == runs.KindVerify {
		s.Chart = settings.Chart{Name: b.Chart, Reference: b.Reference, Select: b.Select, Tolerance: j.Tolerance}
		return s
	}
	s.Meter.Name = b.Meter
	s.Chart = settings.Chart{
		Name:        b.Chart,
		Reference:   b.Reference,
		Illuminant:  b.Illuminant,
		Select:      b.Select,
		Dark:        b.Dark,
		Flat:        b.Flat,
		Model:       b.Model,
		AnyExposure: b.AnyExposure,
	}
	return s
}
