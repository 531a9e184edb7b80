package web

import (
	"net/http"
	"time"

	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/daemon/api"
	"github.com/tristim/tristim/measure/store"
)

func (s *site) health(w http.ResponseWriter, r *http.Request) error {
	if _, err := s.db.Find(r.Context(), store.Filter{Limit: 1}); err != nil {
		return refusal{http.StatusServiceUnavailable, "the store cannot be read"}
	}
	send(w, http.StatusOK, "text/plain; charset=utf-8", []byte("ok\n"))
	return nil
}

func part[T any](s *site, w http.ResponseWriter, r *http.Request, pick func(api.Status) T) error {
	status, err := s.controller.Status(r.Context())
	if err != nil {
		return err
	}
	return writeJSON(w, http.StatusOK, pick(status))
}

func (s *site) status(w http.ResponseWriter, r *http.Request) error {
	return part(s, w, r, func(status api.Status) api.Status { return status })
}

func (s *site) displays(w http.ResponseWriter, r *http.Request) error {
	return part(s, w, r, func(status api.Status) map[string][]api.Display {
		return map[string][]api.Display{"displays": status.Displays}
	})
}

func (s *site) jobs(w http.ResponseWriter, r *http.Request) error {
	return part(s, w, r, func(status api.Status) map[string][]api.Job {
		return map[string][]api.Job{"jobs": status.Jobs}
	})
}

func (s *site) stations(w http.ResponseWriter, r *http.Request) error {
	return part(s, w, r, func(status api.Status) map[string][]api.Station {
		return map[string][]api.Station{"stations": append([]api.Station{}, status.Stations...)}
	})
}

func (s *site) start(w http.ResponseWriter, r *http.Request) error {
	var expires time.Time
	if text := r.URL.Query().Get("expires"); text != "" {
		var within config.Duration
		if err := within.UnmarshalText([]byte(text)); err != nil || within == 0 ||
			time.Duration(within) > api.LongestRequest {
			return refusal{http.StatusBadRequest, "expires must be a duration above 0 and up to 30d, such as 12h"}
		}
		expires = time.Now().Add(time.Duration(within))
	}
	return accepted(w, r, s.controller.Start(r.Context(), r.PathValue("station"), r.PathValue("name"), expires))
}

func (s *site) cancel(w http.ResponseWriter, r *http.Request) error {
	return accepted(w, r, s.controller.Cancel(r.Context(), r.PathValue("station"), r.PathValue("name")))
}

func accepted(w http.ResponseWriter, r *http.Request, err error) error {
	if err != nil {
		return err
	}
	if wantsPage(r) { // a form, sent with no script
		http.Redirect(w, r, "/", http.StatusSeeOther)
		return nil
	}
	return writeJSON(w, http.StatusAccepted, map[string]string{"job": r.PathValue("name")})
}

func openAPI(w http.ResponseWriter, _ *http.Request) error {
	description, err := static.ReadFile("static/openapi.json")
	if err == nil {
		send(w, http.StatusOK, "application/json", description)
	}
	return err
}
