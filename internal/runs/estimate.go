package runs

import (
	"time"

	"github.com/tristim/tristim/measure"
)

// Estimator estimates the time left in a stage from what this process has done of
// it, so that a resumed run's earlier patches do not count. The zero value is ready.
type Estimator struct {
	first, last measure.Progress
	began       time.Time
}

// IsNewStage reports whether the progress is that of a stage that has not been seen yet.
func (e *Estimator) IsNewStage(now measure.Progress) bool {
	return now.Stage != e.first.Stage || now.Done < e.last.Done
}

// TimeLeft takes each progress in turn. It returns 0 until a patch has been timed.
func (e *Estimator) TimeLeft(now measure.Progress) time.Duration {
	if e.IsNewStage(now) {
		e.first = now
		e.began = time.Now()
	}
	e.last = now
	if now.Done <= e.first.Done {
		return 0
	}
	each := time.Since(e.began) / time.Duration(now.Done-e.first.Done)
	return (each * time.Duration(now.Total-now.Done)).Round(time.Second)
}
