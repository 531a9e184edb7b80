package web

import (
	"cmp"
	"maps"
	"net/http"
	"slices"

	"github.com/tristim/tristim/internal/daemon/api"
)

// fleetView is the view of a hub's front page.
type fleetView struct {
	overview
	// Rows has the worst first.
	Rows []fleetRow
	// Troubled are the stations that have problems.
	Troubled                                         []api.Station
	Silent, Fine, OutOfTolerance, Overdue, Simulated int
}

// fleetRow is a display, or a station that has none.
type fleetRow struct {
	Station api.Station
	Display *api.Display
	Failing bool
}

// severity is 0 for a display that is known to be in order.
func (r fleetRow) severity() int {
	// A fault of the station or the job counts as much as being overdue.
	ofStation := api.Display{Overdue: true}.Severity()
	severity := 0
	if r.Display != nil {
		severity = r.Display.Severity()
	}
	if r.Station.Silent || r.Station.Problem != "" || r.Failing {
		severity = max(severity, ofStation)
	}
	return severity
}

func newFleetView(whole overview) fleetView {
	v := fleetView{overview: whole}
	count := func(total *int, holds bool) {
		if holds {
			*total++
		}
	}
	stations := map[string]api.Station{}
	for _, s := range v.Stations {
		stations[s.Name] = s
		count(&v.Silent, s.Silent)
		if s.Problem != "" {
			v.Troubled = append(v.Troubled, s)
		}
	}
	failing := map[[2]string]bool{}
	for _, j := range v.Jobs {
		key := [2]string{j.Station, j.Device}
		failing[key] = failing[key] || j.Failure != ""
	}
	bare := maps.Clone(stations)
	for _, d := range v.Displays {
		row := fleetRow{Station: stations[d.Station], Display: &d, Failing: failing[[2]string{d.Station, d.Name}]}
		count(&v.Fine, row.severity() == 0)
		count(&v.OutOfTolerance, d.OutOfTolerance())
		count(&v.Overdue, d.Overdue)
		count(&v.Simulated, d.Simulated)
		v.Rows = append(v.Rows, row)
		delete(bare, d.Station)
	}
	for _, s := range bare {
		v.Rows = append(v.Rows, fleetRow{Station: s})
	}
	slices.SortStableFunc(v.Rows, func(a, b fleetRow) int {
		return cmp.Or(b.severity()-a.severity(), cmp.Compare(a.Station.Name, b.Station.Name))
	})
	return v
}

func (s *site) retire(w http.ResponseWriter, r *http.Request) error {
	hub, isHub := s.controller.(api.Retirer)
	if !isHub {
		return refusal{http.StatusNotFound, "only a hub has stations"}
	}
	name := r.PathValue("station")
	if err := hub.Retire(r.Context(), name); err != nil {
		return err
	}
	if wantsPage(r) {
		http.Redirect(w, r, "/", http.StatusSeeOther)
		return nil
	}
	return writeJSON(w, http.StatusOK, map[string]string{"station": name})
}
