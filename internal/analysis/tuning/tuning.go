// Package tuning brings a monitor near a target with its own controls, in a closed loop with the meter. What the
// controls do costs no grey levels, and the backlight costs no contrast.
package tuning

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/base/clock"
	"github.com/tristim/tristim/internal/platform"
)

// Bench is a monitor with a linear video LUT, and the meter that faces it.
type Bench struct {
	Controls platform.Controls
	// Read shows a colour, waits so long, and reads the light in cd/m².
	Read  func(ctx context.Context, rgb colour.RGB, wait time.Duration) (colour.XYZ, error)
	Clock clock.Clock
}

// Goal is what to reach. A zero part is left as it is.
type Goal struct {
	White     colour.Chromaticity
	Luminance float64
}

// Result is where the controls were left. It is stored, so its keys never change.
type Result struct {
	// Settings are of the controls that work, changed or not, in the order in which they must be set.
	Settings []platform.Setting `json:"settings"`
	// Notes name the controls that do not work, or do not reach.
	Notes  []string   `json:"notes,omitempty"`
	White  colour.XYZ `json:"white_xyz"`
	Writes int        `json:"writes"`
}

const (
	// mostWrites leaves room for one Save in 30.
	mostWrites = 29
	// settling is how long a monitor takes to follow a control. One that undoes a change does so within reverting.
	settling  = 700 * time.Millisecond
	reverting = 1500 * time.Millisecond
	// midGrey clips at no setting, so controls are proved on it.
	midGrey = 0.5
)

var gainControls = [3]platform.Control{platform.Red, platform.Green, platform.Blue}

// ErrNoPatch means that the meter does not follow the screen.
var ErrNoPatch = errors.New("the meter does not see the patch: green reads much as blue does; " +
	"put the meter on the patch, and take off its cap")

// ChannelsOf reads the primaries, and returns the matrix that splits a colour into its red, green and blue light.
func ChannelsOf(read func(colour.RGB) (colour.XYZ, error)) (colour.Matrix, error) {
	const leastGreenOverBlue = 1.5 // any display has about 10
	var primaries colour.Matrix
	for c, rgb := range []colour.RGB{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}} {
		var err error
		if primaries[c], err = read(rgb); err != nil {
			return colour.Matrix{}, err
		}
	}
	toChannels, distinct := primaries.Transpose().Inverse()
	if !distinct || primaries[1][1] < leastGreenOverBlue*primaries[2][1] {
		return colour.Matrix{}, ErrNoPatch
	}
	return toChannels, nil
}

// tuner holds the first error, after which it reads and writes nothing.
type tuner struct {
	Bench
	ctx    context.Context // a tuner lives for one call
	goal   Goal
	result Result
	err    error

	toChannels colour.Matrix
	// aim is the light that each channel needs for 1 cd/m² of the goal's white, or nil for the monitor's own white.
	aim *[3]float64
	// top is each channel's light at full drive, and limiting the channel that has the least of that for the aim.
	top      [3]float64
	limiting int
	// fresh is the last reading of white, until a control moves.
	fresh *[3]float64
	// Each of these is nil unless it is there, and not known to be useless.
	preset, backlight, contrast *knob
	gains                       [3]*knob
}

// Tune sets the controls. It does not save them.
func Tune(ctx context.Context, bench Bench, goal Goal) (Result, error) {
	t := &tuner{Bench: bench, ctx: ctx, goal: goal}
	hints := t.Controls.Hints(ctx)
	if goal.White.Y > 0 {
		t.chooseUserPreset(hints.UserPresets)
	}
	t.findChannels()
	if goal.White.Y > 0 {
		t.proveGains()
	}
	if t.backlight = t.find(hints.Backlight); t.backlight == nil && hints.Backlight != platform.Brightness {
		t.backlight = t.find(platform.Brightness)
	}
	// The backlight tints white, so it is brought near before the gains are set.
	t.setLuminance(roughly)
	t.contrast = t.find(platform.Contrast)
	if t.contrast != nil || t.gains != [3]*knob{} {
		t.findCeiling()
		t.fillPanel(afterFilling, longStride)
		t.balance(afterBalance)
		t.fillPanel(afterRefilling, shortStride) // the other gains pull on the limiting channel
	}
	t.setLuminance(exactly)
	t.balance(afterLastBalance)
	t.setLuminance(exactly)
	t.conclude()
	return t.result, t.err
}

func (t *tuner) note(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(t.result.Notes, text) {
		t.result.Notes = append(t.result.Notes, text)
	}
}

func (t *tuner) findChannels() {
	if t.err != nil {
		return
	}
	t.toChannels, t.err = ChannelsOf(func(rgb colour.RGB) (colour.XYZ, error) { return t.Read(t.ctx, rgb, settling) })
	if t.goal.White.Y > 0 {
		t.aim = new(t.toChannels.Apply(t.goal.White.XYZ(1)))
	}
	if t.err == nil && t.aim != nil && slices.Min(t.aim[:]) <= 0 {
		t.note("the white point is outside the monitor's gamut, so its gains are left as they are")
		t.aim = nil
	}
}

// grey returns the light of each channel in a grey.
func (t *tuner) grey(level float64, wait time.Duration) [3]float64 {
	if t.err != nil {
		return colour.Grey(1)
	}
	var xyz colour.XYZ
	xyz, t.err = t.Read(t.ctx, colour.Grey(level), wait)
	if level == 1 {
		t.result.White = xyz
	}
	light := t.toChannels.Apply(xyz)
	if t.err == nil && slices.Min(light[:]) <= 0 {
		t.err = ErrNoPatch
	}
	return light
}

func (t *tuner) white() [3]float64 {
	if t.fresh == nil {
		t.fresh = new(t.grey(1, settling))
	}
	return *t.fresh
}

// chooseUserPreset leaves alone a monitor that has none, whose gains may work anyway.
func (t *tuner) chooseUserPreset(presets []int) {
	level, err := t.Controls.Get(t.ctx, platform.Preset)
	if err != nil {
		return
	}
	t.preset = &knob{control: platform.Preset, found: level.Value, Level: level}
	if len(presets) > 0 && !slices.Contains(presets, level.Value) {
		t.set(t.preset, presets[0])
		t.pause(reverting) // a monitor may go dark meanwhile
	}
}

func (t *tuner) pause(d time.Duration) {
	if t.err == nil {
		t.err = t.Clock.Sleep(t.ctx, d)
	}
}

// conclude lists what the monitor now says that it has.
func (t *tuner) conclude() {
	const costly = 1.06
	if white := t.white(); t.gains != [3]*knob{} && t.result.Notes == nil &&
		max(white[0]/t.aim[0], white[1]/t.aim[1], white[2]/t.aim[2]) > costly*t.reachable(white) {
		t.note("the gains did not reach the white point in the writes that are allowed, so the curves do the rest")
	}
	for _, k := range []*knob{t.preset, t.contrast, t.gains[0], t.gains[1], t.gains[2], t.backlight} {
		if k == nil || t.err != nil {
			continue
		}
		if level, err := t.Controls.Get(t.ctx, k.control); err == nil {
			t.result.Settings = append(t.result.Settings, platform.Setting{Control: k.control, Value: level.Value})
		}
	}
}
