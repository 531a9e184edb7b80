package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
)

// Figures are the headline numbers of a display. Luminances are in cd/m², and
// are left out if the readings are relative.
type Figures struct {
	Luminance float64             `json:"luminance,omitempty"`
	White     colour.Chromaticity `json:"white"`
	// Kelvin is white's correlated colour temperature, if it has one.
	Kelvin float64 `json:"kelvin,omitempty"`
	// FromD65 is the difference in tint, in ΔE00.
	FromD65 float64 `json:"from_d65"`
	Black   float64 `json:"black_luminance,omitempty"`
	// Contrast is left out if black is too dark to measure.
	Contrast float64 `json:"contrast,omitempty"`
	// Gamma is left out if no power law describes the greys.
	Gamma float64 `json:"gamma,omitempty"`
	// ClipsFrom is the signal, from 0 to 1, above which greys get no lighter. It is left out if they rise to white.
	ClipsFrom float64          `json:"clips_from,omitempty"`
	Primaries colour.Primaries `json:"primaries"`
	// Coverage is the share of each standard's xy triangle that is in gamut.
	Coverage struct {
		SRGB    float64 `json:"srgb"`
		P3      float64 `json:"p3"`
		Rec2020 float64 `json:"rec2020"`
	} `json:"coverage"`
}

// NewFigures takes a colour from the samples where they have it, and otherwise
// from the model. The luminance is white's, or 0.
func NewFigures(model *calib.Model, samples []calib.Sample, luminance float64) Figures {
	const highestContrast = 50_000 // past it, black is in a colorimeter's noise
	light := func(rgb colour.RGB) colour.XYZ {
		var sum colour.XYZ
		var count float64
		for i, s := range samples {
			if s.RGB == rgb && !slices.Contains(model.Outliers(), i) {
				sum, count = sum.Add(s.XYZ), count+1
			}
		}
		if count == 0 {
			return model.XYZ(rgb)
		}
		return sum.Scale(1 / count)
	}
	white := model.White()
	black := light(colour.Grey(0)).Y() / white.Y()
	f := Figures{
		Luminance: luminance,
		White:     white.Chromaticity(),
		Kelvin:    Kelvin(white),
		Gamma:     gamma(model, black),
		ClipsFrom: clipsFrom(model),
		FromD65:   colour.DeltaE2000(white.Lab(colour.D65().Scale(white.Y())), colour.Lab{100, 0, 0}),
		Primaries: colour.Primaries{
			light(colour.RGB{1, 0, 0}).Chromaticity(), light(colour.RGB{0, 1, 0}).Chromaticity(),
			light(colour.RGB{0, 0, 1}).Chromaticity(),
		},
	}
	if black > 1.0/highestContrast {
		f.Black = black * luminance
		f.Contrast = 1 / black
	}
	f.Coverage.SRGB = coverage(f.Primaries, colour.SRGB())
	f.Coverage.P3 = coverage(f.Primaries, colour.P3())
	f.Coverage.Rec2020 = coverage(f.Primaries, colour.Rec2020())
	return f
}

// Facts puts the figures into words.
func (f Figures) Facts() []Fact {
	white := fmt.Sprintf("x %.4f, y %.4f", f.White.X, f.White.Y)
	if f.Luminance > 0 {
		white = fmt.Sprintf("%.1f cd/m², %s", f.Luminance, white)
	}
	if f.Kelvin > 0 {
		white += fmt.Sprintf(", %.0f K", f.Kelvin)
	}
	black := "too dark to measure"
	contrast := "too high to measure"
	if f.Contrast > 0 {
		black = fmt.Sprintf("%.3g%% of white", 100/f.Contrast)
		contrast = fmt.Sprintf("%.0f:1", f.Contrast)
	}
	if f.Black > 0 {
		black = fmt.Sprintf("%.3g cd/m²", f.Black)
	}
	return []Fact{
		{"White", white}, {"Black", black}, {"Contrast", contrast}, f.toneFact(),
		{"Gamut", fmt.Sprintf("%.1f%% of sRGB, %.1f%% of P3", 100*f.Coverage.SRGB, 100*f.Coverage.P3)},
	}
}

// Kelvin finds the black body nearest in CIE 1960 uv. It returns 0 for a colour
// further from them all than the 0.05 at which CIE 15 gives up.
func Kelvin(white colour.XYZ) float64 {
	const secondRadiationConstant = 1.4388e7 // nm·K
	uv := func(c colour.XYZ) (u, v float64) {
		sum := c[0] + 15*c[1] + 3*c[2]
		return 4 * c[0] / sum, 6 * c[1] / sum
	}
	u, v := uv(white)
	best, least := 0.0, 0.05
	for mired := 40.0; mired <= 600; mired += 0.1 {
		var body colour.XYZ
		for nm := 360.0; nm <= 830; nm += 5 {
			body = body.Add(spectral.Observer(nm).
				Scale(1 / (nm * nm * nm * nm * nm * math.Expm1(secondRadiationConstant*mired/1e6/nm))))
		}
		if bu, bv := uv(body); math.Hypot(bu-u, bv-v) < least {
			best = 1e6 / mired
			least = math.Hypot(bu-u, bv-v)
		}
	}
	return math.Round(best/10) * 10
}

// coverage clips the gamut's triangle to each side of the standard's in turn.
func coverage(gamut, standard colour.Primaries) float64 {
	polygon := gamut[:]
	for i, from := range standard {
		to := standard[(i+1)%3]
		inside := func(p colour.Chromaticity) float64 { return (to.X-from.X)*(p.Y-from.Y) - (to.Y-from.Y)*(p.X-from.X) }
		var clipped []colour.Chromaticity
		for j, p := range polygon {
			q := polygon[(j+1)%len(polygon)]
			if inside(p) >= 0 {
				clipped = append(clipped, p)
			}
			if (inside(p) >= 0) != (inside(q) >= 0) {
				t := inside(p) / (inside(p) - inside(q))
				clipped = append(clipped, colour.Chromaticity{X: p.X + t*(q.X-p.X), Y: p.Y + t*(q.Y-p.Y)})
			}
		}
		polygon = clipped
	}
	return area(polygon) / area(standard[:])
}

func area(polygon []colour.Chromaticity) float64 {
	var twice float64
	for i, p := range polygon {
		q := polygon[(i+1)%len(polygon)]
		twice += p.X*q.Y - q.X*p.Y
	}
	return math.Abs(twice) / 2
}
