package web

import (
	"crypto/subtle"
	_ "embed" // the page
	"encoding/json"
	"fmt"
	"html/template"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"time"
)

var (
	//go:embed page.html
	pageSource string
	//go:embed page.js
	script []byte

	page = template.Must(template.New("page").Parse(pageSource))
)

func (s *screen) routes() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, _ *http.Request) { _ = page.Execute(w, s.token) })
	mux.HandleFunc("GET /page.js", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/javascript")
		_, _ = w.Write(script)
	})
	mux.HandleFunc("GET /frames", s.sendFrames)
	mux.HandleFunc("POST /painted", s.acknowledge)
	mux.HandleFunc("POST /cancel", func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(http.StatusNoContent)
		_ = http.NewResponseController(w).Flush() // cancelling closes the server
		s.cancel()
	})
	return s.guard(mux)
}

// guard keeps other sites' pages from reading the patches, acknowledging them or cancelling.
func (s *screen) guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		host := (&url.URL{Host: r.Host}).Hostname()
		origin := r.Header.Get("Origin")
		site := r.Header.Get("Sec-Fetch-Site")
		switch {
		case s.token != "" && subtle.ConstantTimeCompare([]byte(r.URL.Query().Get("token")), []byte(s.token)) != 1:
			http.Error(w, "This page needs its token. Open the whole address that tristim printed.",
				http.StatusUnauthorized)
		case s.token == "" && host != "localhost" && !net.ParseIP(host).IsLoopback(),
			origin != "" && origin != "http://"+r.Host,
			r.URL.Path != "/" && site != "" && site != "same-origin":
			http.Error(w, "Requests from other sites are refused. Open the address that tristim printed.",
				http.StatusForbidden)
		default:
			w.Header().Set("Cache-Control", "no-store")
			w.Header().Set("Content-Security-Policy",
				"default-src 'self'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'")
			next.ServeHTTP(w, r)
		}
	})
}

func (s *screen) sendFrames(w http.ResponseWriter, r *http.Request) {
	const writeTimeout = 10 * time.Second
	w.Header().Set("Content-Type", "text/event-stream")
	control := http.NewResponseController(w)
	send := func(text string) bool {
		_ = control.SetWriteDeadline(time.Now().Add(writeTimeout))
		_, err := fmt.Fprint(w, text, "\n\n")
		return err == nil && control.Flush() == nil
	}
	current, _, me, changed := s.state(func() { s.page++ })
	for latest, sent, alive := me, 0, send("retry: 500"); alive; current, _, latest, changed = s.state(nil) {
		if latest != me {
			send("event: replaced\ndata: {}")
			return
		}
		if current.Serial != sent {
			encoded, err := json.Marshal(current)
			sent, alive = current.Serial, err == nil && send("data: "+string(encoded))
		}
		select {
		case <-changed:
		case <-r.Context().Done():
			return
		}
	}
}

func (s *screen) acknowledge(w http.ResponseWriter, r *http.Request) {
	serial, err := strconv.Atoi(r.URL.Query().Get("serial"))
	if err != nil {
		http.Error(w, "serial must be a whole number", http.StatusBadRequest)
		return
	}
	s.state(func() {
		if serial == s.current.Serial {
			s.painted = serial
		}
	})
	w.WriteHeader(http.StatusNoContent)
}
