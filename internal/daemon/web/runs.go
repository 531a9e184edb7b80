package web

import (
	"cmp"
	"context"
	"errors"
	"mime"
	"net/http"
	"path"
	"slices"
	"strconv"
	"time"

	"github.com/tristim/tristim/internal/daemon/api"
	"github.com/tristim/tristim/internal/runs"
	"github.com/tristim/tristim/measure/store"
)

// run is a run as the API gives it. On a hub, its ID is the one that its station gave it.
type run struct {
	ID        int64       `json:"id"`
	Station   string      `json:"station,omitempty"`
	Job       string      `json:"job"`
	Device    string      `json:"device"`
	Kind      string      `json:"kind"`
	State     store.State `json:"state"`
	Message   string      `json:"message,omitempty"`
	Started   time.Time   `json:"started"`
	Finished  time.Time   `json:"finished,omitzero"`
	Patches   int         `json:"patches"`
	Simulated bool        `json:"simulated,omitempty"`
	// Pass is the run's own verdict, if it verified anything.
	Pass   *bool      `json:"pass,omitempty"`
	Result *api.Point `json:"result,omitempty"`
	// Which is the parameter "finished" that a link to the run needs, if its station has used its ID more than once.
	Which string `json:"-"`
}

// linked returns the view of a run, with what a link to it needs. A clone or a new store uses an ID again.
func (s *site) linked(ctx context.Context, r store.Run) (run, error) {
	view := runOf(r)
	if r.Station == "" {
		return view, nil
	}
	same, err := s.db.Find(ctx, store.Filter{Station: r.Station, Origin: r.Origin, Limit: 2})
	if len(same) > 1 {
		view.Which = r.Finished.UTC().Format(time.RFC3339Nano)
	}
	return view, err
}

func runOf(r store.Run) run {
	summary := runs.SummaryOf(r)
	view := run{
		ID:        cmp.Or(r.Origin, r.ID),
		Station:   r.Station,
		Job:       r.Job,
		Device:    r.Device,
		Kind:      r.Kind,
		State:     r.State,
		Message:   r.Message,
		Started:   r.Started,
		Finished:  r.Finished,
		Patches:   r.Patches,
		Simulated: api.IsSimulated(r, summary),
	}
	if r.State == store.Done {
		view.Result = new(api.PointOf(r))
		if after := summary.After; after != nil {
			view.Pass = &after.Pass
		}
	}
	return view
}

// runList is a page of runs. Next is the cursor of the one after, if there is one.
type runList struct {
	Runs []run  `json:"runs"`
	Next string `json:"next,omitempty"`
}

func (s *site) find(ctx context.Context, filter store.Filter) (runList, error) {
	filter.Limit++
	found, err := s.db.Find(ctx, filter)
	list := runList{Runs: []run{}}
	if len(found) == filter.Limit {
		found = found[:len(found)-1]
		list.Next = strconv.FormatInt(found[len(found)-1].ID, 10)
	}
	for _, r := range found {
		view, err := s.linked(ctx, r)
		if err != nil {
			return list, err
		}
		list.Runs = append(list.Runs, view)
	}
	return list, err
}

func filterOf(r *http.Request) (f store.Filter, err error) {
	query := r.URL.Query()
	f = store.Filter{
		Job:     query.Get("job"),
		Device:  query.Get("device"),
		Station: query.Get("station"),
		Kind:    query.Get("kind"),
	}
	f.Limit, f.Before, err = paging(r)
	return f, err
}

func (s *site) runs(w http.ResponseWriter, r *http.Request) error {
	filter, err := filterOf(r)
	if err != nil {
		return err
	}
	list, err := s.find(r.Context(), filter)
	if err != nil {
		return err
	}
	return writeJSON(w, http.StatusOK, list)
}

func (s *site) history(w http.ResponseWriter, r *http.Request) error {
	limit, cursor, err := paging(r)
	if err != nil {
		return err
	}
	list, err := s.find(r.Context(), store.Filter{
		Station: r.PathValue("station"),
		Device:  r.PathValue("name"),
		State:   store.Done,
		Limit:   limit,
		Before:  cursor,
	})
	if err != nil {
		return err
	}
	return writeJSON(w, http.StatusOK, struct {
		Points []api.Point `json:"points"`
		Next   string      `json:"next,omitempty"`
	}{list.points(), list.Next})
}

func (l runList) points() []api.Point {
	points := []api.Point{}
	for _, r := range l.Runs {
		if r.Result != nil {
			points = append(points, *r.Result)
		}
	}
	return points
}

// named returns the run that a request's path names.
func (s *site) named(r *http.Request) (store.Run, error) {
	missing := refusal{http.StatusNotFound, "there is no such run"}
	id, err := strconv.ParseInt(r.PathValue("id"), 10, 64)
	if err != nil || id < 1 {
		return store.Run{}, missing
	}
	if from := r.PathValue("station"); from != "" {
		found, err := s.db.Find(r.Context(), store.Filter{Station: from, Origin: id})
		if text := r.URL.Query().Get("finished"); text != "" {
			finished, fault := time.Parse(time.RFC3339, text)
			if fault != nil {
				return store.Run{}, refusal{http.StatusBadRequest, "finished must be a run's time, as /runs gives it"}
			}
			found = slices.DeleteFunc(found, func(run store.Run) bool { return !run.Finished.Equal(finished) })
		}
		if len(found) == 0 {
			return store.Run{}, cmp.Or(err, error(missing))
		}
		return found[0], nil
	}
	found, err := s.db.Run(r.Context(), id)
	if errors.Is(err, store.ErrNoRun) || found.Station != "" {
		err = missing
	}
	return found, err
}

// runDetail is all of a run but its readings.
type runDetail struct {
	run
	Summary runs.Summary `json:"summary"`
	Notes   []store.Note `json:"notes"`
	Files   []string     `json:"files"`
}

func (s *site) record(r *http.Request) (*store.Record, error) {
	found, err := s.named(r)
	if err != nil {
		return nil, err
	}
	return s.db.Record(r.Context(), found.ID)
}

func (s *site) detail(r *http.Request) (runDetail, error) {
	record, err := s.record(r)
	if err != nil {
		return runDetail{}, err
	}
	view, err := s.linked(r.Context(), record.Run)
	if err != nil {
		return runDetail{}, err
	}
	files, err := s.db.Files(r.Context(), record.ID)
	return runDetail{view, runs.SummaryOf(record.Run), record.Notes, files}, err
}

func (s *site) run(w http.ResponseWriter, r *http.Request) error {
	detail, err := s.detail(r)
	if err != nil {
		return err
	}
	return writeJSON(w, http.StatusOK, detail)
}

func (s *site) readings(w http.ResponseWriter, r *http.Request) error {
	limit, cursor, err := paging(r)
	if err != nil {
		return err
	}
	record, err := s.record(r)
	if err != nil {
		return err
	}
	rest := record.Readings[min(cursor, int64(len(record.Readings))):]
	next := ""
	if len(rest) > limit {
		rest = rest[:limit]
		next = strconv.FormatInt(cursor+int64(limit), 10)
	}
	return writeJSON(w, http.StatusOK, struct {
		Readings []store.Reading `json:"readings"`
		Next     string          `json:"next,omitempty"`
	}{rest, next})
}

func (s *site) file(w http.ResponseWriter, r *http.Request) error {
	found, err := s.named(r)
	if err != nil {
		return err
	}
	name := r.PathValue("name")
	content, err := s.db.File(r.Context(), found.ID, name)
	if err != nil {
		return err
	}
	// On a hub, a report is whatever a station sent, so it must not be allowed to run scripts.
	w.Header().Set("Content-Security-Policy",
		"sandbox allow-same-origin allow-downloads; default-src 'none'; style-src 'unsafe-inline'; img-src data:")
	kind, shown := map[string]string{
		".html": "text/html; charset=utf-8",
		".png":  "image/png",
		".jpg":  "image/jpeg",
	}[path.Ext(name)]
	if !shown {
		kind = "application/octet-stream"
		w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name}))
	}
	send(w, http.StatusOK, kind, content)
	return nil
}
