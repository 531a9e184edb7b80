package station

import (
	"time"

	"github.com/tristim/tristim/measure"
)

// Pace estimates the time left in a stage from what this process has done of
// it, so a resumed run's earlier patches do not count. The zero value is ready.
type Pace struct {
	first, last measure.Progress
	began       time.Time
}

// Begins reports whether the progress is that of a new stage.
func (p *Pace) Begins(now measure.Progress) bool {
	return now.Stage != p.first.Stage || now.Done < p.last.Done
}

// Left takes each progress in turn, and returns 0 until there is anything to go by.
func (p *Pace) Left(now measure.Progress) time.Duration {
	if p.Begins(now) {
		p.first, p.began = now, time.Now()
	}
	if p.last = now; now.Done <= p.first.Done {
		return 0
	}
	each := time.Since(p.began) / time.Duration(now.Done-p.first.Done)
	return (each * time.Duration(now.Total-now.Done)).Round(time.Second)
}
