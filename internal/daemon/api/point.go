package api

import (
	"cmp"
	"encoding/json"

	"github.com/tristim/tristim/internal/station"
	"github.com/tristim/tristim/measure/store"
)

// SummaryOf returns what a run came to, which is nothing if it did not finish.
func SummaryOf(run store.Run) (summary station.Summary) {
	if json.Unmarshal(run.Summary, &summary) != nil {
		return station.Summary{}
	}
	return summary
}

// PointOf returns what a finished run saw. The run has the ID that its station gave it.
func PointOf(run store.Run) Point {
	s := SummaryOf(run)
	p := Point{Run: cmp.Or(run.Origin, run.ID), Kind: run.Kind, Time: run.Started, Simulated: s.Simulated, DeltaE: s.DeltaE, InTolerance: s.InTolerance}
	if min(s.White[0], s.White[1], s.White[2]) > 0 {
		p.Luminance, p.White = s.White.Y(), new(s.White.Chromaticity())
	}
	return p
}
