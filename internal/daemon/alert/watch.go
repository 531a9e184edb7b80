package alert

import (
	"context"
	"encoding/json"
	"maps"
	"slices"
	"time"
)

// Conditions returns an alert for each thing that is wrong at present, by a key that stays the same while
// that thing does. If complete is false, other things may be wrong that cannot be seen just now.
type Conditions func(context.Context) (present map[string]Alert, complete bool)

const (
	toldKey    = "alert/told/"
	watchEvery = 5 * time.Second
	// settle is how long a condition must hold, or be gone, to count. It passes over a flicker, and
	// the moments after a start in which the facts are still coming in.
	settle = 30 * time.Second
)

// Watch adds an alert once for each time that a condition arises, until the context ends. A restart
// repeats none.
func (o *Outbox) Watch(ctx context.Context, conditions Conditions) {
	told, err := o.state.Values(ctx, toldKey)
	if err != nil {
		o.log.Error("cannot read which alerts were sent, so some may be sent again", "error", err)
	}
	w := watcher{outbox: o, told: told, since: map[string]time.Time{}}
	ticker := time.NewTicker(watchEvery)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		present, complete := conditions(ctx)
		w.update(ctx, present, complete)
	}
}

type watcher struct {
	outbox *Outbox
	told   map[string]json.RawMessage
	// since is when a condition began to differ from what was told.
	since map[string]time.Time
}

func (w *watcher) update(ctx context.Context, present map[string]Alert, complete bool) {
	var differing []string
	for key := range present {
		if w.told[key] == nil {
			differing = append(differing, key)
		}
	}
	for key := range w.told {
		if _, holds := present[key]; complete && !holds {
			differing = append(differing, key)
		}
	}
	slices.Sort(differing)
	before := maps.Clone(w.since)
	clear(w.since)
	for _, key := range differing {
		since, seen := before[key]
		if !seen {
			since = time.Now()
		}
		if time.Since(since) < settle {
			w.since[key] = since
		} else if err := w.toggle(ctx, key, present[key]); err != nil {
			w.outbox.log.Error("cannot store which alerts were sent", "error", err)
		}
	}
}

// toggle tells of a condition that has arisen, or forgets one that has gone.
func (w *watcher) toggle(ctx context.Context, key string, a Alert) error {
	if w.told[key] != nil {
		delete(w.told, key)
		return w.outbox.state.Forget(ctx, toldKey+key)
	}
	a.Time = time.Now()
	w.outbox.Add(ctx, a)
	if !w.outbox.goesAnywhere() { // so it is told at the next start, which may have somewhere to tell
		w.told[key] = json.RawMessage("false")
		return nil
	}
	w.told[key] = json.RawMessage("true")
	return w.outbox.state.Put(ctx, map[string]json.RawMessage{toldKey + key: w.told[key]})
}

func (o *Outbox) goesAnywhere() bool {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	return len(o.ways) > 0
}
