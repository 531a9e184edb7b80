package alert

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure/store"
)

func newStore(t *testing.T) *store.Store {
	db, err := store.Open(t.Context(), filepath.Join(t.TempDir(), "s.db"))
	testenv.Must(t, err)
	t.Cleanup(func() { _ = db.Close() })
	return db
}

func open(t *testing.T, db *store.Store, ways ...way) *Outbox {
	o, err := Open(t.Context(), db, slog.New(slog.DiscardHandler), func(string, error) {})
	testenv.Must(t, err)
	o.ways = ways
	return o
}

// inbox is a way that records what it takes.
type inbox struct {
	mutex  sync.Mutex
	got    []string
	refuse func(Alert) error
}

func (i *inbox) way(name string) way {
	return way{name, func(_ context.Context, a Alert) error {
		i.mutex.Lock()
		defer i.mutex.Unlock()
		if i.refuse != nil && i.refuse(a) != nil {
			return i.refuse(a)
		}
		i.got = append(i.got, a.Message)
		return nil
	}}
}

func (i *inbox) want(t *testing.T, messages ...string) {
	t.Helper()
	i.mutex.Lock()
	defer i.mutex.Unlock()
	if !slices.Equal(i.got, messages) {
		t.Errorf("got %q, want %q", i.got, messages)
	}
}

func TestARedirectIsNotDelivery(t *testing.T) {
	for _, code := range []int{301, 302, 303, 307, 308} {
		var taken []Alert
		mux := http.NewServeMux()
		mux.Handle("/hunter2", http.RedirectHandler("/login", code))
		mux.HandleFunc("/login", func(http.ResponseWriter, *http.Request) { t.Errorf("%d was followed", code) })
		mux.HandleFunc("POST /right", func(_ http.ResponseWriter, r *http.Request) {
			taken = append(taken, Alert{})
			_ = json.NewDecoder(r.Body).Decode(&taken[len(taken)-1])
		})
		server := httptest.NewServer(mux)
		o := open(t, newStore(t))
		o.Configure(config.Notify{Webhook: config.Secret(server.URL + "/hunter2")})
		o.Add(t.Context(), Alert{Event: Failed, Job: "check", Device: "main", Simulated: true, Message: "no\nmeter"})
		err := o.deliver(t.Context())
		testenv.WantError(t, err, "redirect", "final URL")
		o.Configure(config.Notify{Webhook: config.Secret(server.URL + "/right")})
		testenv.Must(t, o.deliver(t.Context()))
		server.Close()
		if strings.Contains(err.Error(), "hunter2") || len(taken) != 1 ||
			!strings.HasSuffix(taken[0].Text, ": check on main (simulated): no meter") {
			t.Errorf("%d: %v; %+v", code, err, taken)
		}
	}
}

func TestAlertsOutlastRestartsUntilEachWayHasThem(t *testing.T) {
	ctx, db := t.Context(), newStore(t)
	sound := &inbox{}
	broken := &inbox{refuse: func(Alert) error { return errors.New("down") }}
	o := open(t, db, sound.way("a"), broken.way("b"))
	for _, message := range []string{"1", "2", "3"} {
		o.Add(ctx, Alert{Time: time.Unix(9, 0), Message: message})
	}
	testenv.WantError(t, o.deliver(ctx), "by b", "down")
	testenv.Must(t, open(t, db).deliver(ctx)) // a start with no [notify] drops nothing
	broken.refuse = nil
	for range 2 {
		testenv.Must(t, open(t, db, sound.way("a"), broken.way("b")).deliver(ctx))
	}
	sound.want(t, "1", "2", "3")
	broken.want(t, "1", "2", "3")
	if left := open(t, db).queue; len(left) != 0 {
		t.Errorf("%d delivered alerts are still stored", len(left))
	}
}

func TestARejectedAlertHoldsUpNoOther(t *testing.T) {
	to := &inbox{refuse: func(a Alert) error {
		return map[string]error{"odd": rejection{errors.New("too odd")}}[a.Message]
	}}
	o := open(t, newStore(t), to.way("a"))
	o.Add(t.Context(), Alert{Message: "odd"})
	o.Add(t.Context(), Alert{Message: "plain"})
	testenv.WantError(t, o.deliver(t.Context()), "too odd")
	to.want(t, "plain")
}

func TestDeliveryIsTriedForDaysAndIsAProblemMeanwhile(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		back := time.Now().Add(72 * time.Hour)
		to := &inbox{refuse: func(Alert) error {
			return map[bool]error{true: errors.New("down")}[time.Now().Before(back)]
		}}
		o := open(t, newStore(t), to.way("a"))
		var troubled atomic.Bool
		o.setProblem = func(_ string, err error) { troubled.Store(err != nil) }
		go o.Run(t.Context())
		o.Add(t.Context(), Alert{Message: "late"})
		time.Sleep(71 * time.Hour)
		during := troubled.Load()
		time.Sleep(time.Hour + longestRetry + time.Second)
		to.want(t, "late")
		if !during || troubled.Load() {
			t.Errorf("a problem during the outage: %v; after it: %v", during, troubled.Load())
		}
	})
}

func TestAConditionIsToldOnceEachTimeThatItArises(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db, to := newStore(t), &inbox{}
		// Each step is a new start of the daemon.
		step := func(holds, complete bool, lasts time.Duration) {
			ctx, stop := context.WithTimeout(t.Context(), lasts)
			defer stop()
			o := open(t, db, to.way("a"))
			o.Watch(ctx, func(context.Context) (map[string]Alert, bool) {
				return map[bool]map[string]Alert{true: {"key": {Message: "silent"}}}[holds], complete
			})
			testenv.Must(t, o.deliver(t.Context()))
		}
		step(true, true, 20*time.Second)
		to.want(t)
		step(true, true, time.Hour)
		step(false, false, time.Hour)
		step(false, true, 20*time.Second)
		step(true, true, time.Hour)
		to.want(t, "silent")
		step(false, true, time.Minute)
		step(true, true, time.Minute)
		to.want(t, "silent", "silent")
	})
}
