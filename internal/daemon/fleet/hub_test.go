package fleet

import (
	"encoding/json"
	"errors"
	"os"
	"slices"
	"testing"

	"github.com/nats-io/nats.go"

	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/daemon/api"
	"github.com/tristim/tristim/internal/state"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure/store"
)

// awaitProblem waits until a controller, or one of its stations, has a problem of a kind, or has none.
func awaitProblem(t *testing.T, c api.Controller, kind string, present bool) {
	t.Helper()
	testenv.Eventually(t, "the problem "+kind+map[bool]string{true: " shows", false: " clears"}[present], func() bool {
		status, _ := c.Status(t.Context())
		for _, s := range status.Stations {
			status.AddProblems(s.Problems...)
		}
		return slices.ContainsFunc(status.Problems, func(p api.Problem) bool { return p.Kind == kind }) == present
	})
}

func awaitStations(t *testing.T, hub *Hub, count int) (status api.Status) {
	t.Helper()
	testenv.Eventually(t, "the hub has heard its stations", func() bool {
		status, _ = hub.Status(t.Context())
		return len(status.Stations) == count
	})
	return status
}

func TestClonesAreWarnedOfUntilOneIsRenamedAndLoseNoRun(t *testing.T) {
	t.Parallel()
	as := shipped(t)
	centre := newNode(t)
	hub := centre.hub(as("hub"))
	original := newNode(t)
	original.finish(10)
	original.join(as("booth-1"))
	centre.awaitRuns(1)
	original.stop()
	image := original.db.Path() + ".image"
	testenv.Must(t, original.db.Backup(t.Context(), image))
	db, err := store.Open(t.Context(), image)
	testenv.Must(t, err)
	t.Cleanup(func() { _ = db.Close() })
	clone := &node{t: t, db: db}

	original.finish(10) // each has a run 2
	clone.finish(10)
	first := original.join(as("booth-1"))
	second := clone.join(as("booth-1"))
	for _, c := range []api.Controller{hub, first, second} {
		awaitProblem(t, c, problemDuplicate, true)
	}
	if runs := centre.awaitRuns(3); runs[0].Origin != 2 || runs[1].Origin != 2 {
		t.Errorf("%+v", runs)
	}
	clone.stop()
	clone.join(as("booth-2"))
	awaitProblem(t, hub, problemDuplicate, false)
	awaitProblem(t, first, problemDuplicate, false)
}

func TestAStationsProblemsReachTheHubAndClearOneByOne(t *testing.T) {
	t.Parallel()
	_, url := testenv.NATS(t, "")
	settings := config.Fleet{URL: config.Secret(url), Station: "one"}
	hub := newNode(t).hub(settings)
	station := newNode(t)
	member := station.join(settings)
	member.SetProblem("backup", errors.New("no disk"))
	member.SetProblem("alerts", errors.New("no mail"))
	station.Fire()
	awaitProblem(t, hub, "backup", true)
	awaitProblem(t, hub, "alerts", true)
	member.SetProblem("backup", nil)
	station.Fire()
	awaitProblem(t, hub, "backup", false)
	if s := awaitStations(t, hub, 1).Stations[0]; s.Problem != "no mail" {
		t.Errorf("%+v", s)
	}
}

func TestARetiredStationStaysGoneAndKeepsItsRuns(t *testing.T) {
	t.Parallel()
	_, url := testenv.NATS(t, "")
	settings := config.Fleet{URL: config.Secret(url), Station: "one"}
	centre := newNode(t)
	station := newNode(t)
	hub := centre.hub(settings)
	station.finish(10)
	station.join(settings)
	centre.awaitRuns(1)
	station.stop()
	// Heartbeats are taken in order, so with this one the hub has all of the station's.
	_, err := SendStatus(t.Context(), connect(t, url), "two", api.Status{})
	testenv.Must(t, err)
	awaitStations(t, hub, 2)
	testenv.Must(t, hub.Retire(t.Context(), "one"))
	if err := hub.Retire(t.Context(), "one"); !errors.Is(err, api.ErrNoStation) {
		t.Errorf("retiring it twice gives %v", err)
	}
	centre.stop()
	for _, n := range []*node{newNode(t), centre} { // a rebuilt hub, and a restarted one
		hub = n.hub(settings)
		n.awaitRuns(1)
		if s := awaitStations(t, hub, 1).Stations[0]; s.Name != "two" {
			t.Errorf("%+v", s)
		}
	}
	station.join(settings)
	awaitStations(t, hub, 2)
}

func TestAnEarlierReleasesHeartbeatIsShownAndItsSimulationMarked(t *testing.T) {
	t.Parallel()
	_, url := testenv.NATS(t, "")
	centre := newNode(t)
	kept := `{"time":"2026-01-01T00:00:00Z","status":{"problem":"no backup","jobs":[],
		"displays":[{"name":"main","kind":"display","source":"sim","in_tolerance":true,"overdue":false}]}}`
	testenv.Must(t, state.New(centre.db).Put(t.Context(), map[string]json.RawMessage{stationKey + "a": []byte(kept)}))
	hub := centre.hub(config.Fleet{URL: config.Secret(url)})
	body, err := os.ReadFile("../../../testdata/fleet/1-status.json.gz")
	testenv.Must(t, err)
	_, err = publish(t.Context(), connect(t, url), subject("status", "b"), body, nats.Header{})
	testenv.Must(t, err)
	status := awaitStations(t, hub, 2)
	if d := status.Displays[0]; !d.Simulated || d.InTolerance != nil || len(status.Displays) < 2 ||
		!slices.Equal(status.Stations[0].Problems, []api.Problem{{Kind: "other", Message: "no backup"}}) {
		t.Errorf("%+v", status)
	}
}
