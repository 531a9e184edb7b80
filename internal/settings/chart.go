package settings

import (
	"errors"
	"slices"
	"strings"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/internal/analysis/capture"
	"github.com/tristim/tristim/internal/analysis/grade"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/internal/format/picture"
	"github.com/tristim/tristim/patterns/chart"
)

// Chart says how pictures of a chart are read and fitted.
type Chart struct {
	// Name is a built-in chart's name, or the path of a TOML or .cht layout.
	Name string `json:"chart"`
	// Reference is an edition's name or a file. By default it is the latest edition.
	Reference     string          `json:"reference,omitempty"`
	ReferenceFile dataset.Options `json:"reference_file,omitzero"`
	// Illuminant is a standard illuminant's name, or a file with a spectrum.
	Illuminant string `json:"illuminant,omitempty"`
	// Select is a file that names the patches to fit.
	Select string `json:"select,omitempty"`

	Corners *[4]chart.Point `json:"corners,omitempty"`
	Picture picture.Options `json:"picture,omitzero"`
	Linear  bool            `json:"linear,omitempty"`
	// Dark and Flat are the files of dark frames and flat fields. For a capture, either may be just AskForFrame.
	Dark []string `json:"dark,omitempty"`
	Flat []string `json:"flat,omitempty"`

	Model       string `json:"model,omitempty"`
	AnyExposure bool   `json:"any_exposure,omitempty"`
	// Tolerance, if set, names the level of a standard to judge the picture by, in place of fitting a model.
	Tolerance string `json:"tolerance,omitempty"`
}

// AskForFrame has the camera take a dark frame or a flat field, with a person's help.
const AskForFrame = "ask"

// FitOptions returns the options for fitting the chart's readings.
func (c Chart) FitOptions() calib.Options {
	return calib.Options{Method: c.Model, AnyExposure: c.AnyExposure}
}

// Parse resolves the names, reads the small files among them, and reports every
// field that is wrong. The light is nil if no illuminant is named.
func (c Chart) Parse() (*capture.Reader, *capture.Light, error) {
	target, targetErr := c.parseTarget()
	var light *capture.Light
	var lightErr error
	if c.Illuminant != "" {
		light = &capture.Light{}
		*light, lightErr = capture.FindLight(c.Illuminant)
	}
	err := errors.Join(c.Picture.Check(), c.checkModel(), c.checkTolerance(), targetErr,
		usage.InField("illuminant", lightErr))
	if err != nil {
		return nil, nil, err
	}
	return &capture.Reader{Target: target, Options: c.Picture, Corners: c.Corners, Linear: c.Linear}, light, nil
}

func (c Chart) checkTolerance() error {
	switch {
	case c.Tolerance == "":
		return nil
	case len(c.Dark)+len(c.Flat) > 0 || c.Illuminant != "":
		return usage.Invalid("tolerance", "a finished picture is judged as it is, against colours under D50; "+
			"leave out dark frames, flat fields and the illuminant")
	}
	return grade.CheckTolerance(c.Tolerance)
}

func (c Chart) checkModel() error {
	var names []string
	for _, method := range calib.Methods() {
		if method.AnyExposure || !c.AnyExposure || method.Name == "auto" {
			names = append(names, method.Name)
		}
	}
	switch {
	case c.Model == "" || slices.Contains(names, c.Model):
		return nil
	case c.AnyExposure:
		return usage.Invalid("model", "%q is not a model that holds at any exposure: use one of %s",
			c.Model, strings.Join(names, ", "))
	}
	return usage.Invalid("model", "unknown model %q: use one of %s", c.Model, strings.Join(names, ", "))
}

func (c Chart) parseTarget() (*capture.Target, error) {
	var selection []string
	if c.Select != "" {
		var err error
		if selection, err = dataset.ReadNames(c.Select); err != nil {
			return nil, usage.InField("select", err)
		}
	}
	target, err := capture.NewTarget(c.Name, c.Reference, c.ReferenceFile, selection)
	if err != nil {
		return nil, err
	}
	if c.Corners != nil {
		_, err := chart.Place(target.Layout, *c.Corners)
		return target, usage.InField("corners", usage.Mark(err))
	}
	if !slices.ContainsFunc(target.Layout.Patches, func(p chart.Patch) bool { return p.Lab != nil }) {
		return nil, usage.Invalid("chart",
			"%s has no colours to find it by; add lab values to the layout, or give a reference or the corners",
			target.Chart)
	}
	return target, nil
}
