package settings

import (
	"cmp"
	"encoding/json"
	"errors"
	"path/filepath"
	"strings"
	"time"

	"github.com/tristim/tristim/internal/analysis/calibration"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/patterns"
)

// Display is what a job on a display is asked to do.
type Display struct {
	Meter
	Screen  string `json:"screen"`
	Patches string `json:"patches"`
	// PatchFile says how a file of patches is read.
	PatchFile dataset.Options `json:"patch_file,omitzero"`
	// Out is the folder for the results. By default it is named after the run.
	Out    string          `json:"out,omitempty"`
	Layout patterns.Layout `json:"layout"`
	// Bits is the depth to send to a pattern generator, or 0 for the generator's own.
	Bits int `json:"bits,omitempty"`

	// Controls is auto to set the monitor's own controls, and off or empty to leave them.
	Controls  string    `json:"controls,omitempty"`
	Projector Projector `json:"projector,omitzero"`

	// StopDeltaE, MaxPatches and MaxTime end the choice of automatic patches.
	StopDeltaE float64       `json:"target"`
	MaxPatches int           `json:"max_patches"`
	MaxTime    time.Duration `json:"max_time_ns,omitempty"`

	Rest          time.Duration `json:"rest_ns,omitempty"`
	RestEvery     time.Duration `json:"rest_every_ns,omitempty"`
	ExtraDelay    time.Duration `json:"extra_delay_ns,omitempty"`
	AllowClipping bool          `json:"allow_clipping,omitempty"`

	// Curves is a .cal or a profile whose curves are loaded while the display is profiled.
	Curves      string      `json:"curves,omitempty"`
	Calibration Calibration `json:"goal,omitzero"`

	// WarmUp and Timeout are not stored: each attempt at a run has its own.
	WarmUp WarmUp `json:"-"`
	// Timeout bounds each wait for a meter, a screen or the light to come back.
	Timeout time.Duration `json:"-"`
}

// WarmUp is how long a display is left to warm up before it is measured.
type WarmUp struct {
	For time.Duration
	// UntilStable waits for a steady white instead.
	UntilStable bool
}

// Calibration is what a display is calibrated to, or verified against.
type Calibration struct {
	calibration.TargetSpec
	Tolerance calibration.Tolerance `json:"tolerance,omitzero"`
	// Install installs a new calibration if it passes, by the install methods in Via.
	Install bool     `json:"install,omitempty"`
	Via     []string `json:"via,omitempty"`
	// Profile is the file to verify against, in place of the installed profile. It may be a 3D LUT.
	Profile string `json:"profile,omitempty"`
	// CubeSource names the colour space that such a 3D LUT takes, or is empty for Rec. 709.
	CubeSource string `json:"cube_source,omitempty"`
}

// The target of a calibration that names none.
const (
	DefaultWhite = "D65"
	DefaultTone  = "gamma:2.2"
)

// WithDefaultTarget fills in the white point and the tone curve if they are empty.
func (c Calibration) WithDefaultTarget() Calibration {
	c.White = cmp.Or(c.White, DefaultWhite)
	c.Tone = cmp.Or(c.Tone, DefaultTone)
	return c
}

// DefaultDisplay returns every default. The meter and the screen have none.
func DefaultDisplay() Display {
	return Display{
		Patches:    AutoPatches,
		Layout:     patterns.DefaultLayout(),
		StopDeltaE: 0.15,
		MaxPatches: 400,
		RestEvery:  30 * time.Second,
		Timeout:    measure.DefaultPatience,
	}
}

// ParsedDisplay has the typed values of the fields that [Display] holds as text.
type ParsedDisplay struct {
	Target calibration.Target
	// Limits are those that hold for Target.
	Limits calibration.Limits
	Source calibration.Source
}

// Parse validates the settings, and reports every field that is wrong. The names
// of devices are for their tables to judge, and Patches for [Display.ParsePatches].
func (d Display) Parse() (ParsedDisplay, error) {
	target, targetErr := d.Calibration.Parse()
	limits, limitsErr := d.Calibration.Tolerance.For(d.Calibration.TargetSpec)
	source, sourceErr := calibration.FindSource(d.Calibration.CubeSource)
	_, projectorErr := d.Projector.Client()
	err := errors.Join(checkLayout(d.Layout), d.checkDurations(), targetErr, limitsErr, sourceErr, projectorErr,
		d.checkControls())
	return ParsedDisplay{Target: target, Limits: limits, Source: source}, err
}

// SetsControls reports whether the job may change the monitor's own controls.
func (d Display) SetsControls() bool { return strings.EqualFold(d.Controls, "auto") }

func (d Display) checkControls() error {
	if d.Controls == "" || d.SetsControls() || strings.EqualFold(d.Controls, "off") {
		return nil
	}
	return usage.Invalid("controls", "unknown value %q: use auto or off", d.Controls)
}

// checkLayout checks the layout's parts one at a time, as its own errors name no field.
func checkLayout(l patterns.Layout) error {
	check := func(field string, part patterns.Layout) error {
		return usage.InField(field, usage.Mark(part.Check()))
	}
	return errors.Join(
		check("size", patterns.Layout{Area: l.Area, ConstantLevel: l.ConstantLevel}),
		check("position", patterns.Layout{Area: 1, X: l.X, Y: l.Y}),
		check("background", patterns.Layout{Area: 1, Background: l.Background}),
	)
}

func (d Display) checkDurations() error {
	notNegative := func(field string, duration time.Duration) error {
		if duration < 0 {
			return usage.Invalid(field, "invalid duration %v: must not be negative", duration)
		}
		return nil
	}
	return errors.Join(
		notNegative("warmup", d.WarmUp.For),
		notNegative("max_time", d.MaxTime),
		notNegative("rest", d.Rest),
		notNegative("rest_every", d.RestEvery),
		notNegative("extra_delay", d.ExtraDelay),
		checkTimeout(d.Timeout),
	)
}

func checkTimeout(timeout time.Duration) error {
	if timeout <= 0 {
		return usage.Invalid("timeout", "invalid timeout %v: must be above 0, such as 5m", timeout)
	}
	return nil
}

// Resuming returns the settings that continue a stored run. They are the stored
// ones, except for what may have moved since and is given now: the meter's port,
// the screen's address, the projector and the output folder.
func (d Display) Resuming(stored Display) Display {
	stored.Meter = d.orStored(stored.Meter)
	stored.Screen = cmp.Or(d.Screen, stored.Screen)
	stored.Out = cmp.Or(d.Out, stored.Out)
	stored.Projector = cmp.Or(d.Projector, stored.Projector)
	stored.AllowClipping = stored.AllowClipping || d.AllowClipping
	stored.ExtraDelay = cmp.Or(d.ExtraDelay, stored.ExtraDelay)
	stored.WarmUp = d.WarmUp
	stored.Timeout = d.Timeout
	return stored
}

// Encode returns the JSON to store. Its paths are absolute, as the run may be resumed from another folder.
func (d Display) Encode() ([]byte, error) {
	for _, path := range []*string{&d.Out, &d.Curves, &d.Calibration.Profile, &d.Projector.PasswordFile} {
		if absolute, err := filepath.Abs(*path); err == nil && *path != "" {
			*path = absolute
		}
	}
	return json.Marshal(d)
}
