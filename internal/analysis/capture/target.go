// Package capture takes a camera from pictures of a chart to readings that are
// ready to fit. It sets the exposure, stores each shot as it comes, and then
// averages, corrects and judges them, from what was stored alone.
package capture

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/internal/base/textfile"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/patterns/chart"
)

// Target is a chart with its true colours under the light that it is in.
type Target struct {
	Layout *chart.Layout `json:"-"`
	Chart  string        `json:"chart"`
	// Reference and Light say in words where the colours come from. Both may be empty.
	Reference string `json:"reference,omitempty"`
	Light     string `json:"light,omitempty"`
	// LightSpectrum is kept if it was used.
	LightSpectrum *spectral.Spectrum `json:"light_spectrum,omitempty"`
	// White is a perfect one, with Y = 100.
	White    colour.XYZ `json:"white"`
	Surfaces []Surface  `json:"surfaces"`
	Notes    []string   `json:"-"`
}

// Surface is one patch of a target.
type Surface struct {
	Name   string      `json:"name"`
	Centre chart.Point `json:"centre"`
	// XYZ is zero if the reference has no such patch.
	XYZ      colour.XYZ         `json:"xyz,omitzero"`
	Spectrum *spectral.Spectrum `json:"spectrum,omitempty"`
	// Spare marks a patch that a selection leaves out of the fit.
	Spare bool `json:"spare,omitempty"`
}

// Known reports whether the surface has a reference colour.
func (s Surface) Known() bool { return s.XYZ != colour.XYZ{} }

func missing(path string) bool {
	_, err := os.Stat(path)
	return errors.Is(err, fs.ErrNotExist)
}

func findLayout(name string) (*chart.Layout, error) {
	if layout, ok := chart.Builtin(name); ok {
		return layout, nil
	}
	choices := "use one of " + strings.Join(chart.Names(), ", ") + ", or the file of a TOML or .cht layout"
	if name == "" {
		return nil, usage.Required("chart", choices)
	}
	if missing(name) {
		return nil, usage.Errorf("unknown chart %q: %s", name, choices)
	}
	data, err := textfile.Load(name)
	var text string
	var layout *chart.Layout
	if err == nil {
		text, _, err = textfile.Decode(data)
	}
	if err == nil {
		layout, err = chart.ParseLayout(text)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	layout.Name = textfile.Printable(cmp.Or(layout.Name, filepath.Base(name)))
	return layout, nil
}

// NewTarget takes a chart's name or layout file, and an edition's name or a
// reference file. If a selection is given, the file need have no other patches.
func NewTarget(chartName, reference string, options dataset.Options, selection []string) (*Target, error) {
	layout, err := findLayout(chartName)
	if err != nil {
		return nil, usage.InField("chart", err)
	}
	t := &Target{Layout: layout, Chart: layout.Name, White: colour.D50().Scale(100)}
	for _, p := range layout.Patches {
		t.Surfaces = append(t.Surfaces, Surface{Name: p.Name, Centre: p.Centre, Spare: selection != nil})
	}
	var fileNames map[string]int
	edition := slices.IndexFunc(layout.Editions, func(e chart.Edition) bool {
		return reference == "" || strings.EqualFold(e.Name, reference)
	})
	switch {
	case edition >= 0:
		t.useEdition(layout.Editions[edition], reference == "")
	case reference == "":
	case missing(reference):
		choices := "a CGATS, CxF or CSV file"
		for _, e := range slices.Backward(layout.Editions) {
			choices = e.Name + ", " + choices
		}
		return nil, usage.Invalid("reference", "unknown reference %q: use %s", reference, choices)
	default:
		if fileNames, err = t.useFile(reference, options, selection != nil); err != nil {
			return nil, usage.InField("reference", err)
		}
	}
	return t, usage.InField("select", t.choose(selection, fileNames))
}

func (t *Target) useEdition(e chart.Edition, byDefault bool) {
	t.Reference = "built-in values, edition " + e.Name
	if e.Name == "layout" {
		t.Reference = "the layout's own values"
	}
	for i, lab := range e.Lab {
		t.Surfaces[i].XYZ = lab.XYZ(t.White)
	}
	if editions := t.Layout.Editions; byDefault && len(editions) > 1 {
		t.Notes = append(t.Notes,
			fmt.Sprintf("the chart is taken to be of the edition %s; if it is older, give --reference %s",
				e.Name, editions[1].Name))
	}
}

// choose takes the names as the reference file has them, and otherwise as the layout has.
func (t *Target) choose(selection []string, fileNames map[string]int) error {
	layoutNames := namings(t.Layout)[0]
	for _, name := range selection {
		i, found := fileNames[dataset.NameKey(name)]
		if !found {
			i, found = layoutNames[dataset.NameKey(name)]
		}
		if !found || !t.Surfaces[i].Known() {
			return fmt.Errorf("the selection names %.40q, and %s has no such patch with a reference colour; "+
				"select from this chart's own reference", name, t.Chart)
		}
		t.Surfaces[i].Spare = false
	}
	return nil
}

// NeedColours fails if the chart has no reference colours to fit to.
func (t *Target) NeedColours() error {
	if t.Reference == "" {
		return usage.Required("reference",
			t.Chart+" has no built-in colours, so give the file that came with it, or your own measurements")
	}
	return nil
}
