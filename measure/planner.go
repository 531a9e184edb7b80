package measure

import (
	"context"
	"time"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
)

// Planner decides which patches a run measures.
type Planner interface {
	// Next is given a reading of every patch planned so far, in order, and how
	// long this process has been measuring.
	Next(ctx context.Context, measured []calib.Sample, elapsed time.Duration) (Plan, error)
}

// Plan is the patches to measure next. With none the run ends, and Verdict may hold a note that says why.
type Plan struct {
	Patches []colour.RGB
	Verdict string
}

// List is a planner of fixed patches.
type List []colour.RGB

// Next returns the whole list the first time, and then nothing.
func (l List) Next(_ context.Context, measured []calib.Sample, _ time.Duration) (Plan, error) {
	if len(measured) > 0 {
		return Plan{}, nil
	}
	return Plan{Patches: l}, nil
}
