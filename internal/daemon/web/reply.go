package web

import (
	"encoding/json"
	"errors"
	"io/fs"
	"net/http"
	"strconv"
	"strings"

	"github.com/tristim/tristim/internal/daemon/api"
)

// refusal is an HTTP client error.
type refusal struct {
	Status  int    `json:"-"`
	Message string `json:"error"`
}

func (r refusal) Error() string { return r.Message }

func notFound(http.ResponseWriter, *http.Request) error {
	return refusal{http.StatusNotFound, "there is no such page"}
}

func (s *site) answering(handle handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		err := handle(w, r)
		if err == nil {
			return
		}
		refused, known := errors.AsType[refusal](err)
		for kind, status := range map[error]int{
			fs.ErrNotExist:     http.StatusNotFound,
			api.ErrNoJob:       http.StatusNotFound,
			api.ErrNoStation:   http.StatusNotFound,
			api.ErrConflict:    http.StatusConflict,
			api.ErrUnavailable: http.StatusServiceUnavailable,
		} {
			if errors.Is(err, kind) {
				refused = refusal{status, err.Error()}
				known = true
			}
		}
		if !known {
			refused = (refusal{http.StatusInternalServerError, err.Error()})
			if r.Context().Err() == nil {
				s.log.Error("cannot answer a request", "route", r.Pattern, "error", err)
			}
		}
		if wantsPage(r) {
			_ = render(w, refused.Status, "error", refused) // the client has gone
		} else {
			_ = writeJSON(w, refused.Status, refused)
		}
	})
}

// wantsPage is true of a browser that is following a link or sending a form.
func wantsPage(r *http.Request) bool { return strings.HasPrefix(r.Header.Get("Accept"), "text/html") }

func writeJSON[T any](w http.ResponseWriter, status int, value T) error {
	body, err := json.Marshal(value)
	if err != nil {
		return err
	}
	send(w, status, "application/json", append(body, '\n'))
	return nil
}

func send(w http.ResponseWriter, status int, kind string, body []byte) {
	w.Header().Set("Content-Type", kind)
	w.WriteHeader(status)
	//nolint:gosec // each caller escapes, or sends under a sandbox; a failure means that the client has gone
	_, _ = w.Write(body)
}

// paging reads the parameters limit and cursor.
func paging(r *http.Request) (limit int, cursor int64, err error) {
	const usual, most = 50, 1000
	limit = usual
	if text := r.URL.Query().Get("limit"); text != "" {
		if limit, err = strconv.Atoi(text); err != nil || limit < 1 || limit > most {
			return 0, 0, refusal{http.StatusBadRequest, "limit must be from 1 to " + strconv.Itoa(most)}
		}
	}
	if text := r.URL.Query().Get("cursor"); text != "" {
		if cursor, err = strconv.ParseInt(text, 10, 64); err != nil || cursor < 1 {
			return 0, 0, refusal{http.StatusBadRequest, "cursor must be the next of an earlier page"}
		}
	}
	return limit, cursor, nil
}
