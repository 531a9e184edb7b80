// Package web serves a station's or a hub's page, API and metrics.
package web

import (
	"context"
	"crypto/tls"
	"embed"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/daemon/api"
	"github.com/tristim/tristim/measure/store"
)

//go:embed static
var static embed.FS

// site answers requests. Everything that it can start is the controller's to define.
type site struct {
	db         *store.Store
	controller api.Controller
	settings   func() *config.Config
	log        *slog.Logger
	streams    chan struct{} // a place for each event stream that may be open
}

// Handler returns the whole site. It asks for the settings anew at each request.
func Handler(
	db *store.Store, controller api.Controller, settings func() *config.Config, log *slog.Logger,
) http.Handler {
	const mostStreams = 256
	s := &site{db, controller, settings, log, make(chan struct{}, mostStreams)}
	mux := http.NewServeMux()
	for pattern, handle := range s.routes() {
		mux.Handle(pattern, s.answering(handle))
	}
	mux.Handle("GET /static/{name}", http.FileServerFS(static))
	mux.Handle("GET /metrics", s.metrics())
	return s.guard(mux)
}

// handler answers a request. It writes nothing if it returns an error.
type handler func(http.ResponseWriter, *http.Request) error

const apiRoot = "/api/v1"

func (s *site) routes() map[string]handler {
	routes := map[string]handler{
		"GET /{$}": s.frontPage, "GET /runs": s.runsPage, "GET /healthz": s.health, "GET /": notFound,

		"GET " + apiRoot + "/status":       s.status,
		"GET " + apiRoot + "/displays":     s.displays,
		"GET " + apiRoot + "/jobs":         s.jobs,
		"GET " + apiRoot + "/stations":     s.stations,
		"GET " + apiRoot + "/runs":         s.runs,
		"GET " + apiRoot + "/audit.csv":    s.audit,
		"GET " + apiRoot + "/events":       s.events,
		"GET " + apiRoot + "/openapi.json": openAPI,
	}
	// A hub has each station's own routes under its name.
	for _, at := range []string{"", "/stations/{station}"} {
		routes["GET "+at+"/displays/{name}"] = s.displayPage
		routes["GET "+at+"/runs/{id}"] = s.runPage
		at = apiRoot + at
		routes["GET "+at+"/displays/{name}/history"] = s.history
		routes["GET "+at+"/runs/{id}"] = s.run
		routes["GET "+at+"/runs/{id}/readings"] = s.readings
		routes["GET "+at+"/runs/{id}/files/{name}"] = s.file
		routes["POST "+at+"/jobs/{name}/run"] = s.start
		routes["POST "+at+"/jobs/{name}/cancel"] = s.cancel
	}
	routes["GET /stations/{station}"] = s.frontPage
	routes["POST "+apiRoot+"/stations/{station}/retire"] = s.retire
	return routes
}

// Server is a site on its port.
type Server struct {
	http     *http.Server
	listener net.Listener
	db       *store.Store
}

// Listen opens the port. The server has its own connection to the store, so that no page delays a job's readings.
func Listen(
	ctx context.Context, storePath string, controller api.Controller, settings func() *config.Config, log *slog.Logger,
) (*Server, error) {
	c := settings()
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", c.Listen)
	if err != nil {
		return nil, fmt.Errorf("cannot listen on %s (%w); stop whatever has that port, or choose another",
			c.Listen, err)
	}
	db, err := store.Open(ctx, storePath)
	if err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	s := &Server{db: db, listener: listener, http: &http.Server{
		Handler:           Handler(db, controller, settings, log),
		ErrorLog:          slog.NewLogLogger(log.Handler(), slog.LevelDebug),
		ReadHeaderTimeout: 5 * time.Second,
		ReadTimeout:       10 * time.Second,
		WriteTimeout:      writeTimeout,
		IdleTimeout:       time.Minute,
		MaxHeaderBytes:    16 << 10,
	}}
	scheme := "http"
	if c.TLSCert != "" {
		// Read at each handshake, so that a renewed certificate needs no restart.
		scheme = "https"
		s.listener = tls.NewListener(listener, &tls.Config{
			MinVersion: tls.VersionTLS12,
			GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) {
				pair, err := tls.LoadX509KeyPair(c.TLSCert, c.TLSKey)
				return &pair, err
			},
		})
	}
	log.Info("listening", "url", scheme+"://"+listener.Addr().String())
	return s, nil
}

const writeTimeout = 30 * time.Second

// Serve answers until the context ends.
func (s *Server) Serve(ctx context.Context) error {
	defer s.db.Close()
	s.http.BaseContext = func(net.Listener) context.Context { return ctx }
	failed := make(chan error, 1)
	go func() { failed <- s.http.Serve(s.listener) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*time.Second)
	defer cancel()
	if s.http.Shutdown(grace) != nil {
		return s.http.Close()
	}
	return nil
}
