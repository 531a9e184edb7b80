package alert

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/state"
	"github.com/tristim/tristim/measure/store"
)

// ProblemKind is the kind of the problem that alerts cannot be delivered.
const ProblemKind = "alerts"

const (
	queueKey = "alert/queue/"
	// A failed delivery is tried again soon, for a passing fault, and then ever less often.
	firstRetry, longestRetry = 10 * time.Second, 15 * time.Minute
)

// Outbox holds the alerts that are yet to be delivered.
type Outbox struct {
	state      state.State
	log        *slog.Logger
	setProblem func(kind string, err error)
	wake       chan struct{}

	mutex sync.Mutex
	ways  []way
	// queue has the oldest first. It also holds the alerts that a full disk kept out of the store.
	queue []*queued
}

// queued is an alert as the store keeps it, which is without any address or password.
type queued struct {
	key   string
	Alert Alert `json:"alert"`
	// Delivered names the ways that have taken the alert.
	Delivered []string `json:"delivered,omitempty"`
}

// Open returns an outbox with the alerts that are in the store. It delivers nothing until Configure and Run.
func Open(
	ctx context.Context, db *store.Store, log *slog.Logger, setProblem func(kind string, err error),
) (*Outbox, error) {
	o := &Outbox{state: state.New(db), log: log, setProblem: setProblem, wake: make(chan struct{}, 1)}
	stored, err := o.state.Values(ctx, queueKey)
	for _, name := range slices.Sorted(maps.Keys(stored)) {
		q := &queued{key: queueKey + name}
		if json.Unmarshal(stored[name], q) != nil {
			log.Warn("a stored alert is damaged, so it is not sent", "value", string(stored[name]))
			continue
		}
		o.queue = append(o.queue, q)
	}
	return o, err
}

// Configure says where alerts go from now on, those that are waiting too.
func (o *Outbox) Configure(to config.Notify) {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	o.ways = waysOf(to)
	o.wakeUp()
}

func (o *Outbox) wakeUp() {
	select {
	case o.wake <- struct{}{}:
	default:
	}
}

// Add logs an alert, and queues it if alerts go anywhere.
func (o *Outbox) Add(ctx context.Context, a Alert) {
	o.log.Warn("attention is needed", "event", a.Event, "station", a.Station, "job", a.Job, "device", a.Device,
		"run", a.Run, "message", a.Message)
	o.mutex.Lock()
	defer o.mutex.Unlock()
	if len(o.ways) == 0 {
		return
	}
	key := fmt.Sprintf("%s%020d/%09d/%s", queueKey, a.Time.UnixNano(), len(o.queue), rand.Text())
	q := &queued{key: key, Alert: a.completed()}
	o.queue = append(o.queue, q)
	o.keep(ctx, q)
	o.wakeUp()
}

func (o *Outbox) keep(ctx context.Context, q *queued) {
	value, err := json.Marshal(q)
	if err == nil {
		err = o.state.Put(ctx, map[string]json.RawMessage{q.key: value})
	}
	if err != nil {
		o.log.Error("cannot store an alert, so a restart would lose it", "error", err)
	}
}

// Run delivers until the context ends.
func (o *Outbox) Run(ctx context.Context) {
	var retry <-chan time.Time
	for pause := firstRetry; ; {
		select {
		case <-ctx.Done():
			return
		case <-o.wake:
		case <-retry:
			pause = min(3*pause, longestRetry)
		}
		err := o.deliver(ctx)
		o.setProblem(ProblemKind, err)
		if err == nil {
			retry, pause = nil, firstRetry
		} else {
			retry = time.After(pause)
		}
	}
}

// deliver tries each way, and forgets the alerts that every way has taken.
func (o *Outbox) deliver(ctx context.Context) (faults error) {
	o.mutex.Lock()
	ways := o.ways
	queue := slices.Clone(o.queue)
	o.mutex.Unlock()
	for _, w := range ways {
		if err := o.deliverBy(ctx, w, queue); err != nil {
			o.log.Error("cannot notify", "by", w.name, "error", err)
			faults = errors.Join(faults, fmt.Errorf("alerts cannot be delivered by %s, and are kept until they can: %w",
				w.name, err))
		}
	}
	for _, q := range queue {
		if len(ways) == 0 || slices.ContainsFunc(ways, q.awaits) {
			continue
		}
		if err := o.state.Forget(context.WithoutCancel(ctx), q.key); err != nil {
			o.log.Error("cannot delete a delivered alert from the store", "error", err)
		}
		o.mutex.Lock()
		o.queue = slices.DeleteFunc(o.queue, func(other *queued) bool { return other == q })
		o.mutex.Unlock()
	}
	return faults
}

func (q *queued) awaits(w way) bool { return !slices.Contains(q.Delivered, w.name) }

// deliverBy sends the alerts in order until the way fails. One that is rejected does not hold up the rest.
func (o *Outbox) deliverBy(ctx context.Context, w way, queue []*queued) (fault error) {
	for _, q := range queue {
		if !q.awaits(w) || ctx.Err() != nil {
			continue
		}
		// A try that has begun is finished, even if the daemon is stopping.
		bounded, cancel := context.WithTimeout(context.WithoutCancel(ctx), patience)
		err := w.send(bounded, q.Alert)
		cancel()
		if err == nil {
			q.Delivered = append(q.Delivered, w.name)
			o.keep(ctx, q)
			continue
		}
		fault = err
		if _, alone := errors.AsType[rejection](err); !alone {
			break
		}
	}
	return fault
}
