package calibration

import (
	"cmp"
	"errors"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/tristim/tristim/internal/base/usage"
)

// criterionInfo is one thing that is judged.
type criterionInfo struct{ key, title, unit string }

var criteria = []criterionInfo{
	{"white", "White point", "ΔE00"},
	{"luminance", "Luminance", "%"},
	{"grey", "Grey balance, worst", "ΔE00"},
	{"tone", "Tone curve, worst", "ΔE00"},
	{"contrast", "Contrast against GSDF, worst", "%"},
	{"mean", "Colours against the profile, mean", "ΔE00"},
	{"max", "Colours against the profile, worst", "ΔE00"},
}

// CriterionKeys returns the keys of all that can be judged, in the order of a report.
func CriterionKeys() (keys []string) {
	for _, c := range criteria {
		keys = append(keys, c.key)
	}
	return keys
}

// Limits are the most that each criterion may be off, by its key.
type Limits map[string]float64

// White, mean and max in general and graphic-arts are DisplayCAL's nominal and
// recommended limits, and contrast is from AAPM TG18. The rest are our own.
var presets = map[string]Limits{
	"general":      {"white": 2, "luminance": 10, "grey": 2, "tone": 2, "mean": 1.5, "max": 4},
	"graphic-arts": {"white": 1, "luminance": 5, "grey": 1, "tone": 1, "mean": 1, "max": 3},
	"video":        {"white": 1, "luminance": 3, "grey": 1, "tone": 0.75, "mean": 1, "max": 2},
	"dicom":        {"luminance": 10, "contrast": 10},
	"dicom-review": {"luminance": 10, "contrast": 20},
}

// Tolerance is a preset, and limits that replace or add to its own.
type Tolerance struct {
	// Preset is dicom for the tone gsdf and otherwise general, if it is empty.
	Preset string `json:"preset,omitempty"`
	Limits Limits `json:"limits,omitempty"`
}

// For returns the limits that hold for a target.
func (t Tolerance) For(target TargetSpec) (Limits, error) {
	name := strings.ToLower(t.Preset)
	if name == "" && target.IsGSDF() {
		name = "dicom"
	}
	limits := maps.Clone(presets[cmp.Or(name, "general")])
	var errs []error
	if limits == nil {
		limits = Limits{}
		errs = append(errs, usage.Invalid("tolerance", "unknown tolerance preset %q: use one of %s",
			t.Preset, strings.Join(slices.Sorted(maps.Keys(presets)), ", ")))
	}
	for _, key := range slices.Sorted(maps.Keys(t.Limits)) {
		limits[key] = t.Limits[key]
		if err := checkLimit(key, limits[key]); err != nil {
			errs = append(errs, &usage.FieldError{Field: "limits", Entry: key, Err: err})
		}
	}
	return limits, errors.Join(errs...)
}

func checkLimit(key string, limit float64) error {
	if !slices.Contains(CriterionKeys(), key) {
		return usage.Errorf("unknown limit %q: use one of %s", key, strings.Join(CriterionKeys(), ", "))
	}
	if !(limit > 0) || math.IsInf(limit, 0) {
		return usage.Errorf("invalid limit %v on %s: must be above 0", limit, key)
	}
	return nil
}
