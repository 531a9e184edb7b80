package api

import (
	"cmp"

	"github.com/tristim/tristim/internal/runs"
	"github.com/tristim/tristim/measure/store"
)

// PointOf returns what a finished run saw. The run has the ID that its station gave it.
func PointOf(run store.Run) Point {
	s := runs.SummaryOf(run)
	p := Point{
		Run:         cmp.Or(run.Origin, run.ID),
		Kind:        run.Kind,
		Time:        run.Started,
		Simulated:   s.Simulated,
		DeltaE:      s.DeltaE,
		InTolerance: s.InTolerance,
	}
	if min(s.White[0], s.White[1], s.White[2]) > 0 {
		p.Luminance = s.White.Y()
		p.White = new(s.White.Chromaticity())
	}
	return p
}
