package capture

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/base/vec"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/measure/store"
	"github.com/tristim/tristim/patterns/chart"
)

// The thresholds over which a capture gets a warning. All are fractions.
const (
	mostClipped = 0.05  // of a patch's pixels
	mostStray   = 0.3   // likewise
	mostFalloff = 0.1   // from the best lit patch to the worst
	mostVeil    = 0.015 // of white
	mostNoise   = 0.01  // of a patch's mean
	mostFlicker = 0.01
)

// Why a patch is left out of the fit.
const (
	clipped   = "clipped"
	tooLight  = "glare"
	tooDark   = "shadowed"
	noColours = "no reference"
	// wrongColour is a patch that is misprinted, faded or stained, and covered one in a row or a column of such.
	wrongColour = "wrong colour"
	covered     = "covered"
)

// Patch is one of a chart's, averaged and corrected.
type Patch struct {
	Name string `json:"name"`
	chart.Reading
	XYZ colour.XYZ `json:"xyz,omitzero"`
	// LeftOut says why the patch is not used in the fit.
	LeftOut string `json:"left_out,omitempty"`
	// Spare marks one that a selection leaves out.
	Spare bool `json:"spare,omitempty"`
	// Light is relative to the best lit patch's. It is 1 unless the light is uneven.
	Light float64 `json:"-"`
}

// Quality is the quality of a capture. A figure that could not be measured is nil.
type Quality struct {
	Frames int `json:"frames"`
	Darks  int `json:"dark_frames"`
	Flats  int `json:"flat_fields"`
	// Peak is the lightest patch's highest channel, as a share of full scale.
	Peak    float64 `json:"peak"`
	Clipped int     `json:"clipped_patches"`
	// Noise is the standard error of the median patch, as a share of it.
	Noise float64 `json:"noise"`
	// Flicker is how much a patch changes from frame to frame.
	Flicker *float64 `json:"flicker,omitempty"`
	// Glare is the light added to every patch, as a share of white.
	Glare *float64 `json:"glare,omitempty"`
	// Falloff is how much less light the worst lit patch has than the best, after
	// any flat field, and FlatFalloff is how much that removed.
	Falloff     *float64 `json:"falloff,omitempty"`
	FlatFalloff *float64 `json:"flat_falloff,omitempty"`
	Uneven      bool     `json:"uneven"`
	Warnings    []string `json:"warnings"`
}

// Result is all that follows from a capture's shots.
type Result struct {
	*Conditions
	Patches []Patch
	Quality Quality
	// First is the first shot that was used.
	First store.Shot

	// noCommonLight says that no one light has most of the shots.
	noCommonLight bool
}

// ErrNoShots means that no picture showed the chart.
var ErrNoShots = errors.New("no picture of the chart could be read")

// Derive averages the shots, applies dark frames and flat fields, and judges what is left.
func Derive(c *Conditions, shots []store.Shot) (*Result, error) {
	all := usable(shots, store.RolePatch)
	if len(all) == 0 {
		return nil, ErrNoShots
	}
	if slices.ContainsFunc(shots, func(s store.Shot) bool {
		return s.Rejected == "" && len(s.Patches) != len(c.Surfaces)
	}) {
		return nil, errors.New("the stored shots do not suit the stored chart; the store is damaged")
	}
	common, majority := commonestLight(all, c.Linear)
	used := consistentShots(common)
	r := &Result{
		Conditions:    c,
		First:         used[0],
		Quality:       Quality{Frames: len(used), Warnings: []string{}},
		noCommonLight: !majority,
	}
	if len(used) < len(all) {
		r.warn("%d of %d frames were exposed or lit very differently from the rest, and are not used",
			len(all)-len(used), len(all))
	}
	readings := average(used)
	for _, reading := range readings {
		r.Quality.Peak = max(r.Quality.Peak, slices.Max(reading.RGB[:]))
	}
	if err := r.correct(readings, shots); err != nil {
		return nil, err
	}
	for i, s := range c.Surfaces {
		r.Patches = append(r.Patches, Patch{Name: s.Name, Reading: readings[i], XYZ: s.XYZ, Spare: s.Spare, Light: 1})
	}
	r.judgeSignal(used)
	r.judgeLight()
	return r, nil
}

func (r *Result) correct(readings []chart.Reading, shots []store.Shot) error {
	j := &r.Quality
	darks := usable(shots, store.RoleDark)
	flats := usable(shots, store.RoleFlat)
	var flat []chart.Reading
	j.Darks = len(darks)
	j.Flats = len(flats)
	if j.Flats > 0 {
		flat = average(flats)
	}
	if j.Darks > 0 {
		if err := subtractDark(average(darks), readings, flat); err != nil {
			return err
		}
	}
	if j.Flats == 0 {
		return nil
	}
	falloff, err := divideByFlat(flat, readings, r.Surfaces)
	j.FlatFalloff = &falloff
	return err
}

func (r *Result) warn(format string, args ...any) {
	r.Quality.Warnings = append(r.Quality.Warnings, fmt.Sprintf(format, args...))
}

// namesWhere returns the names of the patches that pass a test, and their number.
func (r *Result) namesWhere(test func(*Patch) bool) (names string, count int) {
	const shown = 8
	var list []string
	for i := range r.Patches {
		if test(&r.Patches[i]) {
			list = append(list, r.Patches[i].Name)
		}
	}
	names = strings.Join(list[:min(len(list), shown)], ", ")
	if len(list) > shown {
		names += fmt.Sprintf(" and %d more", len(list)-shown)
	}
	return names, len(list)
}

func (r *Result) judgeSignal(shots []store.Shot) {
	j := &r.Quality
	var noise []float64
	for i, p := range r.Patches {
		noise = append(noise, standardError(p.Reading)/max(brightness(p.RGB), 1e-4))
		if !r.Surfaces[i].Known() {
			r.Patches[i].LeftOut = noColours
		} else if p.Clipped > mostClipped {
			r.Patches[i].LeftOut = clipped
		}
	}
	var names string
	if names, j.Clipped = r.namesWhere(func(p *Patch) bool { return p.Clipped > mostClipped }); j.Clipped > 0 {
		r.warn("clipped, and so left out of any fit: %s; shorten the exposure", names)
	}
	if names, count := r.namesWhere(func(p *Patch) bool { return p.Crushed > 0.5 }); count > 0 {
		r.warn("a channel is at zero in %s, which no model can undo; use raw files, or a flatter picture style", names)
	}
	if names, count := r.namesWhere(func(p *Patch) bool { return p.Stray > mostStray && p.LeftOut == "" }); count > 0 {
		r.warn("much of %s was passed over, for glints, dirt or an edge; look at the overlay", names)
	}
	dimmest := 0.48
	if r.Linear {
		dimmest = 0.2
	}
	if j.Peak < dimmest {
		r.warn("the lightest patch reaches only %.0f%% of full scale; "+
			"lengthen the exposure, or give --white-level if the file uses part of its range", 100*j.Peak)
	}
	if j.Noise = vec.Median(noise); j.Noise > mostNoise {
		r.warn("noise leaves the patches uncertain by %.1f%%; "+
			"average more frames, lower the gain, or fill more of the picture", 100*j.Noise)
	}
	if len(shots) > 1 {
		if j.Flicker = new(flicker(shots)); *j.Flicker > mostFlicker {
			r.warn("the light flickers, or the exposure wanders: patches change by %.1f%% between frames, and %.1f%% "+
				"is left in the mean; expose for a multiple of 1/100 or 1/120 s",
				100**j.Flicker, 100**j.Flicker/math.Sqrt(float64(len(shots))))
		}
	}
}

func (r *Result) judgeLight() {
	j := &r.Quality
	l := findLighting(r.Conditions, r.Patches)
	if l == nil {
		return
	}
	if l.proven {
		j.Falloff = new(1 - slices.Min(l.light))
		j.Uneven = *j.Falloff > mostFalloff
	} else {
		j.Falloff = new(0.0)
	}
	for i := range r.Patches {
		p := &r.Patches[i]
		if j.Uneven {
			p.Light = l.light[i]
		}
		p.LeftOut = cmp.Or(p.LeftOut, l.blemish[i])
		if l.blemish[i] == covered && p.LeftOut == clipped {
			p.LeftOut = covered
		}
	}
	if j.Uneven {
		r.warn("the light is uneven, falling by about %.0f%% across the chart; "+
			"even it out, or give a flat field with --flat", 100**j.Falloff)
	}
	if names, count := r.namesWhere(func(p *Patch) bool { return p.LeftOut == tooLight }); count > 0 {
		r.warn("far too light, as if with glare, and so left out of any fit: %s; light the chart from the sides", names)
	}
	if names, count := r.namesWhere(func(p *Patch) bool { return p.LeftOut == tooDark }); count > 0 {
		r.warn("far too dark, as if shadowed or covered, and so left out of any fit: %s", names)
	}
	if names, count := r.namesWhere(func(p *Patch) bool { return p.LeftOut == wrongColour }); count > 0 {
		r.warn("far from the reference's colour, as if misprinted, faded or covered, and so left out of any fit: %s",
			names)
	}
	if err := r.checkCovered(); err != nil {
		r.warn("%v", err)
	}
	// A tone curve's foot looks just like a veil, so only linear values can show one.
	if !r.Linear {
		return
	}
	if j.Glare = new(max(l.veil, 0)); *j.Glare > mostVeil {
		r.warn("glare or a black level adds %.1f%% of white to every patch; "+
			"shade the lens and darken the surroundings, or give --dark or --black-level", 100**j.Glare)
	}
}

func (r *Result) checkCovered() error {
	if names, count := r.namesWhere(func(p *Patch) bool { return p.LeftOut == covered }); count > 0 {
		return fmt.Errorf("a row or a column of the chart is covered, or in deep shadow (%s); "+
			"take the picture again with all of the chart in view", names)
	}
	return nil
}

// CheckFit fails if so many patches are unusable that a profile from the rest would mislead.
func (r *Result) CheckFit() error {
	if r.noCommonLight {
		return errors.New("the colour of the light changed between the frames; " +
			"let the lamps warm up, keep other light out, and lock the camera's white balance")
	}
	if err := r.checkCovered(); err != nil {
		return err
	}
	_, known := r.namesWhere(func(p *Patch) bool { return p.LeftOut != noColours })
	if names, count := r.namesWhere(func(p *Patch) bool { return p.LeftOut == clipped }); 2*count > known {
		return fmt.Errorf("%d of %d patches are clipped (%s); shorten the exposure", count, known, names)
	}
	if names, count := r.namesWhere(func(p *Patch) bool {
		return p.LeftOut == tooLight || p.LeftOut == tooDark || p.LeftOut == wrongColour
	}); 5*count > known {
		return fmt.Errorf("%d of %d patches are far from their reference colours (%s); "+
			"check for glare and shadows, and that the chart and --reference are right", count, known, names)
	}
	return nil
}

// Readings returns the patches that have a reference colour and pass the test.
func (r *Result) Readings(include func(Patch) bool) *dataset.Dataset {
	d := &dataset.Dataset{
		Kind:        dataset.Readings,
		Device:      calib.Camera,
		Description: r.Chart,
		Instrument:  cmp.Or(strings.TrimSpace(r.Camera), r.CameraModel),
		White:       r.White,
	}
	for i, p := range r.Patches {
		if p.LeftOut != noColours && include(p) {
			d.Rows = append(d.Rows, dataset.Row{
				Name:     p.Name,
				RGB:      &p.RGB,
				XYZ:      &p.XYZ,
				Spectrum: r.Surfaces[i].Spectrum,
			})
		}
	}
	return d
}

// All returns every patch that has a reference colour, usable or not.
func (r *Result) All() *dataset.Dataset { return r.Readings(func(Patch) bool { return true }) }
