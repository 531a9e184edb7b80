package capture

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/format/dataset"
)

const (
	// sameLight is the ΔE00 between two whites within which adapting the colours adds no error worth a note.
	sameLight = 0.5
)

// Light is what falls on a chart.
type Light struct {
	Name     string
	Spectrum spectral.Spectrum
}

// White returns a perfect white under the light, with Y = 100.
func (l Light) White() colour.XYZ {
	return PerfectWhite().Reflected(l.Spectrum)
}

// PerfectWhite is the reflectance of a surface that gives back all light.
func PerfectWhite() spectral.Spectrum {
	return spectral.Spectrum{First: 300, Last: 830, Values: []float64{1, 1}}
}

// FindLight takes a standard light's name, a file with one spectrum, or FILE#NAME for one of several.
func FindLight(name string) (Light, error) {
	if spectrum, ok := spectral.Illuminant(name); ok {
		return Light{strings.ToUpper(name), spectrum}, nil
	}
	path, which := name, ""
	if i := strings.LastIndex(name, "#"); i > 0 && missing(name) {
		path, which = name[:i], name[i+1:]
	}
	if missing(path) {
		return Light{}, usage.Errorf("unknown illuminant %q: use A, E, F1 to F12, a daylight such as D65, a black "+
			"body such as 3200K, or a file with its spectrum", name)
	}
	d, err := dataset.Read(path, dataset.Options{})
	if err != nil {
		return Light{}, err
	}
	rows := slices.DeleteFunc(slices.Clone(d.Rows), func(r dataset.Row) bool {
		return which != "" && !strings.EqualFold(r.Name, which)
	})
	switch {
	case len(d.Rows) == 0 || d.Rows[0].Spectrum == nil:
		return Light{}, fmt.Errorf("%s: it holds %s; give the light's spectrum", path, d.Kind.Describe())
	case len(rows) != 1:
		return Light{}, fmt.Errorf("%s: it has %d spectra; name one of them, as in %s#%s",
			path, len(d.Rows), path, d.Label(0))
	}
	light := Light{filepath.Base(name), *rows[0].Spectrum}
	if err := light.check(); err != nil {
		return Light{}, fmt.Errorf("%s: %w", path, err)
	}
	return light, nil
}

func (l Light) check() error {
	if s := l.Spectrum; s.First > 420 || s.Last < 680 {
		return fmt.Errorf("the light's spectrum covers only %v to %v nm; give it from 400 to 700 nm at least",
			s.First, s.Last)
	}
	if w := l.White(); !(min(w[0], w[2]) > 2 && max(w[0], w[2]) < 1000 && l.Spectrum.Emitted().Y() > 0) {
		return fmt.Errorf("the light, at XYZ %.3g, is dark or far from white; give or measure that of the booth",
			l.Spectrum.Emitted())
	}
	return nil
}

// MeasuredLight makes a light of a meter's reading. For a colorimeter's, which has
// no spectrum, it takes the daylight or black body of the nearest colour.
func MeasuredLight(meter string, xyz colour.XYZ, spectrum *spectral.Spectrum) (light Light, note string, err error) {
	const dimmest = 1 // cd/m²
	if xyz.Y() < dimmest {
		return light, "", fmt.Errorf("the meter sees only %.2g cd/m²; aim it at a white tile in the lit booth", xyz.Y())
	}
	if spectrum != nil {
		light = Light{fmt.Sprintf("measured by %s, at %.0f cd/m²", meter, xyz.Y()), *spectrum}
		return light, "", light.check()
	}
	least := math.Inf(1)
	for hundreds := 20; hundreds <= 120; hundreds++ {
		name := fmt.Sprint("D", hundreds)
		if hundreds < 45 {
			name = fmt.Sprint(100*hundreds, "K")
		}
		standard, _ := FindLight(name)
		if d := colour.DeltaE2000(xyz.Scale(100/xyz.Y()).Lab(standard.White()), colour.Lab{100, 0, 0}); d < least {
			light, least = standard, d
		}
	}
	note = fmt.Sprintf("%s gives no spectrum, so the light is taken as %s, which is %.1f ΔE00 from it in colour; "+
		"for fluorescent or LED light, use a spectroradiometer or --illuminant",
		meter, light.Name, least)
	light.Name += ", the nearest to what " + meter + " measured"
	return light, note, nil
}

// Under recomputes the chart's colours for a light.
func (t *Target) Under(light Light) {
	white, adapted := light.White(), false
	adapt := colour.Bradford(t.White, white)
	for i, s := range t.Surfaces {
		if s.Spectrum != nil {
			t.Surfaces[i].XYZ = s.Spectrum.Reflected(light.Spectrum)
		} else if s.Known() {
			t.Surfaces[i].XYZ = adapt.Apply(s.XYZ)
			adapted = true
		}
	}
	if adapted && colour.DeltaE2000(white.Lab(t.White), colour.Lab{100, 0, 0}) > sameLight {
		t.Notes = append(t.Notes,
			"the reference has no spectra, so its colours are only adapted to this light (Bradford); "+
				"give reflectances with --reference to compute them")
	}
	t.White = white
	t.Light = light.Name
	t.LightSpectrum = &light.Spectrum
}
