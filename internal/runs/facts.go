package runs

import (
	"cmp"
	"fmt"
	"time"

	"github.com/tristim/tristim/internal/analysis/fit"
	"github.com/tristim/tristim/internal/analysis/report"
	"github.com/tristim/tristim/internal/platform"
)

// Facts says how the run was taken.
func (r *Run) Facts() []report.Fact {
	facts := []report.Fact{{Name: "Started", Value: r.Started.Format(time.DateTime)}}
	add := func(name, format string, args ...any) {
		facts = append(facts, report.Fact{Name: name, Value: fmt.Sprintf(format, args...)})
	}
	if r.capture != nil {
		return append(facts, fit.CaptureFacts(r.capture)...)
	}
	if r.Dataset.Instrument != "" {
		facts = append(facts, r.meterFacts()...)
	}
	if r.Kind == KindImport || r.Kind == KindCapture || len(r.Readings) == 0 {
		add("Source", "%s", Source(r.Run))
		add("Patches", "%d", r.Patches)
		return facts
	}
	last := r.Readings[len(r.Readings)-1]
	signalRange := "full"
	if r.settings.Layout.VideoRange {
		signalRange = "video"
	}
	var surround string
	if r.results.WhiteSurround {
		surround = " on white"
	}
	add("Screen", "%s, %d bits, %s range, %.3g%% patch%s",
		r.settings.Screen, last.Bits, signalRange, 100*r.settings.Layout.Area, surround)
	curves := "not linear; the profile carries its curves"
	if r.results.Curves == nil {
		curves = "linear or none"
	}
	add("Video LUT", "%s", curves)
	add("Patches", "%d of %d (%s), in %v",
		r.Patches, len(r.Planned), r.settings.Patches, last.Time.Sub(r.Started).Round(time.Second))
	add("Retakes", "%d patches read again, %d readings rejected", r.results.Retaken, r.results.Rejected)
	add("Response", "delay %v, settled in %v",
		r.results.Delay.Round(10*time.Millisecond), r.results.Settling.Round(10*time.Millisecond))
	add("Drift", "%.2f ΔE00 in white, corrected", r.results.Drift)
	return facts
}

// meterFacts says which meter took the run's readings, and how.
func (r *Run) meterFacts() []report.Fact {
	facts := []report.Fact{{Name: "Meter", Value: r.Dataset.Instrument}}
	if r.Kind == KindImport {
		return facts
	}
	facts = append(facts, report.Fact{Name: "Correction", Value: cmp.Or(r.results.Meter.Correction, "none")})
	hz := r.results.Refresh
	origin := "measured"
	if given, err := r.settings.ParseRefresh(); err == nil && given.Hz > 0 {
		hz, origin = given.Hz, "given"
	}
	if hz > 0 {
		facts = append(facts, report.Fact{
			Name:  "Refresh",
			Value: fmt.Sprintf("synchronised to %.2f Hz, as %s", hz, origin),
		})
	}
	return facts
}

// MonitorFacts says what the monitor told of itself, if it was asked.
func (s Summary) MonitorFacts() (facts []report.Fact) {
	if s.Controls != nil {
		facts = append(facts, report.Fact{Name: "Controls", Value: platform.SpellSettings(s.Controls)})
	}
	if s.MonitorHours > 0 {
		facts = append(facts, report.Fact{Name: "Monitor", Value: fmt.Sprint(s.MonitorHours, " hours of use")})
	}
	return facts
}
