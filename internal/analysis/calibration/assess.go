package calibration

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/icc"
)

// greySteps gives the eighteen greys of AAPM TG18, 15 codes apart.
const greySteps = 17

// Patches returns what a verification measures: the greys, the primaries, and if there is a profile to
// judge, mixed colours that no profiling run uses.
func Patches(withColours bool) []colour.RGB {
	if withColours {
		return patchesAround(mixedColours(0))
	}
	return patchesAround(nil)
}

func patchesAround(colours []colour.RGB) (patches []colour.RGB) {
	for step := range greySteps + 1 {
		patches = append(patches, colour.Grey(float64(step)/greySteps))
	}
	patches = append(patches, colour.RGB{1, 0, 0}, colour.RGB{0, 1, 0}, colour.RGB{0, 0, 1})
	patches = append(patches, colours...)
	// Channels clip between the last two steps. These come last, as runs that are stored may lack them.
	return append(patches, colour.Grey(245.0/topCode), colour.Grey(250.0/topCode))
}

// mixedColours returns one of many sets of colours, each of which is spread evenly over the cube.
func mixedColours(set int) (colours []colour.RGB) {
	const size = 24
	// Multiples of these powers of the root of x⁴ = x + 1 fill a cube evenly.
	const root = 1.2207440846
	for n := range size {
		i := float64(set*size + n + 1)
		colours = append(colours, colour.RGB{
			math.Mod(0.5+i/root, 1), math.Mod(0.5+i/(root*root), 1), math.Mod(0.5+i/(root*root*root), 1),
		})
	}
	return colours
}

// Assessment is a display's errors against a target and a profile.
type Assessment struct {
	Pass     bool        `json:"pass"`
	Criteria []Criterion `json:"checks"`
	// White and Black are in cd/m².
	White colour.XYZ `json:"white_xyz"`
	Black colour.XYZ `json:"black_xyz"`
	// Additivity is how much brighter white is than the three primaries together, in percent.
	Additivity float64 `json:"additivity"`
	Greys      []Grey  `json:"greys"`
}

// Criterion is one measured error and its limit. Without a limit the error is only reported.
type Criterion struct {
	Key   string  `json:"key"`
	Title string  `json:"title"`
	Unit  string  `json:"unit"`
	Value float64 `json:"value"`
	Limit float64 `json:"limit,omitempty"`
	Pass  bool    `json:"pass"`
}

// Grey is one step of the grey scale. Tint and Tone are its errors in ΔE00.
type Grey struct {
	Signal    float64 `json:"signal"`
	Luminance float64 `json:"luminance"`
	Tint      float64 `json:"tint,omitempty"` // 0 if the grey is too dark to judge
	Tone      float64 `json:"tone"`
}

// Find returns the criterion with that key, if it was measured.
func (a *Assessment) Find(key string) (Criterion, bool) {
	if i := slices.IndexFunc(a.Criteria, func(c Criterion) bool { return c.Key == key }); i >= 0 {
		return a.Criteria[i], true
	}
	return Criterion{}, false
}

// ofProfile reports whether the criterion judges the profile, and not the target.
func (c Criterion) ofProfile() bool { return c.Key == "mean" || c.Key == "max" }

// ProfilePasses reports whether the colours are as the profile says, whether or not the display meets its target.
func (a *Assessment) ProfilePasses() bool {
	return !slices.ContainsFunc(a.Criteria, func(c Criterion) bool { return c.ofProfile() && !c.Pass })
}

// WithProfileChecksOf returns an assessment that had no profile, with another's criteria for the profile added.
func (a *Assessment) WithProfileChecksOf(other *Assessment) *Assessment {
	joined := *a
	joined.Pass = a.Pass && other.ProfilePasses()
	joined.Criteria = slices.Concat(a.Criteria,
		slices.DeleteFunc(slices.Clone(other.Criteria), func(c Criterion) bool { return !c.ofProfile() }))
	return &joined
}

// MissedWithoutLimit returns the parts of the target that have no limit, and would fail the general one.
func (a *Assessment) MissedWithoutLimit() []Criterion {
	return slices.DeleteFunc(slices.Clone(a.Criteria), func(c Criterion) bool {
		general := presets["general"][c.Key]
		return c.ofProfile() || c.Limit > 0 || general == 0 || c.Value <= general
	})
}

// Assess judges readings of [Patches], in that order and in cd/m². If the target has no tone curve,
// the greys are compared with the profile's. The profile may be nil.
func (t Target) Assess(samples []calib.Sample, profile *icc.Display, limits Limits) *Assessment {
	greys := samples[:greySteps+1]
	primaries := samples[greySteps+1 : greySteps+4]
	black := greys[0].XYZ
	white := greys[greySteps].XYZ
	result := &Assessment{Pass: true, White: white, Black: black}
	together := primaries[0].XYZ.Y() + primaries[1].XYZ.Y() + primaries[2].XYZ.Y() - 3*black.Y()
	result.Additivity = 100 * ((white.Y()-black.Y())/max(together, white.Y()/100) - 1)

	values := map[string]float64{}
	if wanted, chosen := t.WhiteAt(white.Y()); chosen {
		values["white"] = tint(white, wanted, wanted)
	}
	if t.Luminance > 0 {
		values["luminance"] = 100 * math.Abs(white.Y()/t.Luminance-1)
	}
	var expected func(colour.RGB) colour.XYZ
	if profile != nil {
		// White is judged above, so the colours are taken relative to it.
		adapt := colour.Bradford(colour.D50(), white.Scale(1/white.Y()))
		expected = func(rgb colour.RGB) colour.XYZ { return colour.XYZ(adapt.Apply(profile.XYZ(rgb))).Scale(white.Y()) }
		var errors []float64
		for _, s := range samples {
			errors = append(errors, difference(s.XYZ, expected(s.RGB), white))
		}
		values["mean"] = stat.Mean(errors, nil)
		values["max"] = slices.Max(errors)
	}
	if t.tone != nil {
		scale := t.greyScale(black, white)
		expected = func(rgb colour.RGB) colour.XYZ { return scale.at(rgb[0]) }
	}
	if expected != nil {
		result.judgeGreys(allGreys(samples), expected, values)
	}
	if _, wanted := limits["contrast"]; wanted || t.IsGSDF() {
		values["contrast"] = contrastError(greys, t.Ambient)
	}
	for _, c := range criteria {
		if value, made := values[c.key]; made {
			result.judge(c, value, limits[c.key])
		}
	}
	return result
}

// judge adds a criterion. A limit of 0 is none.
func (a *Assessment) judge(c criterionInfo, value, limit float64) {
	pass := limit == 0 || value <= limit
	a.Criteria = append(a.Criteria, Criterion{c.key, c.title, c.unit, value, limit, pass})
	a.Pass = a.Pass && pass
}

// allGreys returns the grey steps and the greys near white, in order.
func allGreys(samples []calib.Sample) []calib.Sample {
	greys := slices.DeleteFunc(slices.Clone(samples), func(s calib.Sample) bool {
		return s.RGB != colour.Grey(s.RGB[0])
	})
	slices.SortStableFunc(greys, func(a, b calib.Sample) int { return cmp.Compare(a.RGB[0], b.RGB[0]) })
	return greys
}

func (a *Assessment) judgeGreys(greys []calib.Sample, expected func(colour.RGB) colour.XYZ, values map[string]float64) {
	const visible = 0.01 // of white; the tint of a darker grey is mostly the meter's
	for _, s := range greys {
		want := expected(s.RGB)
		lightness := func(xyz colour.XYZ) colour.Lab { return colour.Lab{xyz.Lab(a.White)[0], 0, 0} }
		grey := Grey{Signal: s.RGB[0], Luminance: s.XYZ.Y(), Tone: colour.DeltaE2000(lightness(s.XYZ), lightness(want))}
		if want.Y() > visible*a.White.Y() {
			grey.Tint = tint(s.XYZ, want, a.White)
		}
		a.Greys = append(a.Greys, grey)
		values["grey"], values["tone"] = max(values["grey"], grey.Tint), max(values["tone"], grey.Tone)
	}
}

// contrastError is TG18's contrast response test: the most, in percent, by which
// the contrast between neighbouring greys differs from the standard's.
func contrastError(greys []calib.Sample, ambient float64) (worst float64) {
	seen := func(i int) float64 { return max(greys[i].XYZ.Y()+ambient, gsdf(1)) }
	low := jndIndex(seen(0))
	high := jndIndex(seen(greySteps))
	standard := func(i int) float64 { return gsdf(low + greys[i].RGB[0]*(high-low)) }
	contrast := func(light func(int) float64, i int) float64 {
		return (light(i) - light(i-1)) / (light(i) + light(i-1))
	}
	for i := 1; i <= greySteps; i++ {
		worst = max(worst, 100*math.Abs(contrast(seen, i)/max(contrast(standard, i), 1e-6)-1))
	}
	return worst
}
