package fit

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/internal/analysis/capture"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/internal/format/picture"
	"github.com/tristim/tristim/patterns/chart"
)

// ChartSetup says how pictures of a chart are read and fitted.
type ChartSetup struct {
	// Chart is a built-in one's name, or a TOML layout.
	Chart string `json:"chart"`
	// Reference is an edition's name or a file. By default it is the latest edition.
	Reference     string          `json:"reference,omitempty"`
	ReferenceFile dataset.Options `json:"reference_file,omitzero"`
	// Illuminant is a standard light's name, or a file with a spectrum.
	Illuminant string `json:"illuminant,omitempty"`
	// Select is a file that names the patches to fit.
	Select string `json:"select,omitempty"`

	Corners *[4]chart.Point `json:"corners,omitempty"`
	Picture picture.Options `json:"picture,omitzero"`
	Linear  bool            `json:"linear,omitempty"`
	// Dark and Flat are pictures' files. For a capture either may be just AskForIt.
	Dark []string `json:"dark,omitempty"`
	Flat []string `json:"flat,omitempty"`

	Model       string `json:"model,omitempty"`
	AnyExposure bool   `json:"any_exposure,omitempty"`
}

// AskForIt has a dark frame or a flat field taken by the camera, with a person's help.
const AskForIt = "ask"

// FitOptions returns those that the setup asks for.
func (s ChartSetup) FitOptions() calib.Options {
	return calib.Options{Method: s.Model, AnyExposure: s.AnyExposure}
}

// Reader resolves the names, and reads the small files among them. The light is nil if none is named.
func (s ChartSetup) Reader() (_ *capture.Reader, light *capture.Light, err error) {
	if err := s.Picture.Check(); err != nil {
		return nil, nil, usage.Mark(err)
	}
	if s.Model != "" && !slices.ContainsFunc(calib.Methods(), func(m calib.Method) bool {
		return m.Name == s.Model && (m.AnyExposure || !s.AnyExposure || m.Name == "auto")
	}) {
		kind := ""
		if s.AnyExposure {
			kind = " that holds at any exposure"
		}
		return nil, nil, usage.Errorf("there is no model %q%s; see tristim fit --help", s.Model, kind)
	}
	var selection []string
	if s.Select != "" {
		if selection, err = dataset.ReadNames(s.Select); err != nil {
			return nil, nil, err
		}
	}
	target, err := capture.NewTarget(s.Chart, s.Reference, s.ReferenceFile, selection)
	if err != nil {
		return nil, nil, err
	}
	if s.Corners != nil {
		if _, err := chart.Place(target.Layout, *s.Corners); err != nil {
			return nil, nil, usage.Mark(err)
		}
	} else if !slices.ContainsFunc(target.Layout.Patches, func(p chart.Patch) bool { return p.Lab != nil }) {
		return nil, nil, usage.Errorf("%s has no colours to find it by; give it lab values, or give --reference or --corners", target.Chart)
	}
	if s.Illuminant != "" {
		named, err := capture.FindLight(s.Illuminant)
		if err != nil {
			return nil, nil, err
		}
		light = &named
	}
	return &capture.Reader{Target: target, Options: s.Picture, Corners: s.Corners, Linear: s.Linear}, light, nil
}

// EachFrame loads the files one at a time.
func EachFrame(ctx context.Context, paths []string, use func(drivers.Frame) error) error {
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
