package station

import (
	"cmp"
	"fmt"

	"github.com/tristim/tristim/internal/analysis/report"
)

// meterFacts says which meter took a run's readings, and how.
func (r *StoredRun) meterFacts() []report.Fact {
	facts := []report.Fact{{Name: "Meter", Value: r.Dataset.Instrument}}
	if r.Kind == kindImport {
		return facts
	}
	facts = append(facts, report.Fact{Name: "Correction", Value: cmp.Or(r.results.Meter.Correction, "none")})
	setup, _ := decodeSetup[Setup](r.Run) // LoadRun has checked it
	if given, _ := setup.refreshRate(); given > 0 {
		facts = append(facts, report.Fact{Name: "Refresh", Value: fmt.Sprintf("synchronised to %.2f Hz, as given", given)})
	} else if found := r.results.Refresh; found > 0 {
		facts = append(facts, report.Fact{Name: "Refresh", Value: fmt.Sprintf("synchronised to %.2f Hz, as measured", found)})
	}
	return facts
}
