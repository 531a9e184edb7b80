package fit

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/tristim/tristim/internal/analysis/capture"
	"github.com/tristim/tristim/internal/analysis/report"
)

// CaptureFacts says what was photographed, and how good the pictures are.
func CaptureFacts(r *capture.Result) (facts []report.Fact) {
	add := func(name, format string, args ...any) {
		if value := strings.TrimSpace(fmt.Sprintf(format, args...)); value != "" {
			facts = append(facts, report.Fact{Name: name, Value: value})
		}
	}
	j := r.Quality
	add("Camera", "%s", r.Camera)
	add("Picture", "%s (%s), SHA-256 %.12s…", r.First.Name, r.Format, r.First.SHA256)
	var settings []string
	for _, name := range slices.Sorted(maps.Keys(r.First.Settings)) {
		settings = append(settings, name+" "+r.First.Settings[name])
	}
	add("Settings", "%s", strings.Join(settings, "; "))
	add("Chart", "%s, %d patches", r.Chart, len(r.Patches))
	add("Reference", "%s", r.Reference)
	add("Light", "%s", r.Light)
	if j.Frames+j.Darks+j.Flats > 1 {
		add("Frames", "%d of the chart, %d dark, %d flat", j.Frames, j.Darks, j.Flats)
	}
	add("Level", "the lightest patch at %.0f%% of full scale, %d clipped", 100*j.Peak, j.Clipped)
	add("Noise", "%s of a patch's mean", percent(j.Noise))
	if j.Flicker != nil {
		add("Flicker", "%s between frames", percent(*j.Flicker))
	}
	if j.Glare != nil {
		add("Glare", "%s of white", percent(*j.Glare))
	}
	if j.FlatFalloff != nil {
		add("Flat field", "evens out a fall of %s", percent(*j.FlatFalloff))
	}
	switch {
	case j.Falloff == nil:
		add("Evenness", "not judged, as too few patches have a reference and are unclipped")
	case *j.Falloff == 0:
		add("Evenness", "the patches show no fall in the light")
	default:
		add("Evenness", "the light falls by about %s across the chart", percent(*j.Falloff))
	}
	return facts
}

func percent(share float64) string { return fmt.Sprintf("%.2g%%", 100*min(share, 0.99)) }
