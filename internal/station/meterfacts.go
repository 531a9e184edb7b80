package station

import "github.com/tristim/tristim/internal/report"

// meterFacts says which meter took a run's readings, and how.
func (r *StoredRun) meterFacts() []report.Fact {
	return []report.Fact{{Name: "Meter", Value: r.Dataset.Instrument}}
}
