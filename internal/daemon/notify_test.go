package daemon

import (
	"context"
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/tristim/tristim/internal/daemon/api"
)

type fixedStatus struct {
	api.Controller
	status api.Status
}

func (f fixedStatus) Status(context.Context) (api.Status, error) { return f.status, nil }

func TestAHubAlertsOfWhatItCanSee(t *testing.T) {
	status := api.Status{
		Fleet:    &api.Link{Connected: true},
		Problems: []api.Problem{{Kind: "stream_full"}, {Kind: "alerts"}},
		Stations: []api.Station{
			{Name: "gone", Silent: true, Heard: time.Now().Add(-2 * time.Hour)},
			{Name: "rebooting", Silent: true, Heard: time.Now().Add(-3 * time.Minute)},
			{Name: "ill", Heard: time.Now(), Problems: []api.Problem{{Kind: "backup"}, {Kind: "alerts"}}},
		},
		Displays: []api.Display{
			{Station: "gone", Name: "a", Overdue: true, InTolerance: new(true)},
			{Station: "ill", Name: "b", InTolerance: new(false)},
			{Station: "ill", Name: "c"},
		},
	}
	want := func(keys ...string) {
		t.Helper()
		present, complete := hubConditions(fixedStatus{status: status}, time.Hour)(t.Context())
		if got := slices.Sorted(maps.Keys(present)); !slices.Equal(got, keys) || complete != status.Fleet.Connected {
			t.Errorf("%q; complete: %v", got, complete)
		}
	}
	want("/problem/stream_full", "gone/overdue/a", "gone/silent/", "ill/out_of_tolerance/b", "ill/problem/alerts",
		"ill/problem/backup")
	status.Fleet.Connected = false
	want("/problem/fleet", "/problem/stream_full")
}
