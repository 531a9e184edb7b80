package api

import (
	"cmp"
	"encoding/json"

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
		Simulated:   IsSimulated(run, s),
		DeltaE:      s.DeltaE,
		InTolerance: s.InTolerance,
		Warnings:    s.Warnings,
	}
	if min(s.White[0], s.White[1], s.White[2]) > 0 {
		p.Luminance = s.White.Y()
		p.White = new(s.White.Chromaticity())
	}
	return p
}

// IsSimulated reports whether a run used a simulated device. A run that did not finish has no summary, so
// its settings are asked too.
func IsSimulated(run store.Run, summary runs.Summary) bool {
	var setup struct {
		Screen string `json:"screen"`
		Camera string `json:"camera"`
	}
	return summary.Simulated || json.Unmarshal(run.Setup, &setup) == nil && AnySimulated(setup.Screen, setup.Camera)
}
