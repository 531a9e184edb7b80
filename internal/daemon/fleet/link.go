package fleet

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/base/clock"
	"github.com/tristim/tristim/internal/daemon/api"
)

// link is a connection that is made again whenever it is lost. It logs each change of its state once.
type link struct {
	settings config.Fleet
	// name is a station's, or empty for a hub.
	name     string
	log      *slog.Logger
	changes  api.Signal
	current  atomic.Pointer[jetstream.JetStream]
	problems api.Problems

	mutex sync.Mutex
	state api.Link
}

// Changed implements [api.Controller].
func (l *link) Changed() <-chan struct{} { return l.changes.Changed() }

// SetProblem shows err as the problem of a kind, and logs it once. A nil error clears that problem.
func (l *link) SetProblem(kind string, err error) {
	if !l.problems.Set(kind, err) {
		return
	}
	if err != nil {
		l.log.Warn("there is a problem", "kind", kind, "error", err)
	} else {
		l.log.Info("a problem is mended", "kind", kind)
	}
	l.changes.Fire()
}

func (l *link) status() *api.Link {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return new(l.state)
}

func (l *link) set(err error) {
	state := api.Link{Connected: err == nil}
	if err != nil {
		state.Problem = err.Error()
	}
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if state == l.state {
		return
	}
	l.state = state
	if err != nil {
		l.log.Warn("the fleet cannot be used", "error", err)
	} else {
		l.log.Info("connected to the fleet")
	}
	l.changes.Fire()
}

// keep runs a session on each connection until the context ends. A session
// ends with its connection, and calls set(nil) once it is working.
func (l *link) keep(ctx context.Context, session func(context.Context, jetstream.JetStream) error) {
	const shortest, longest = time.Second / 2, 15 * time.Second
	for pause := shortest; ; pause = min(pause*3/2, longest) {
		err := l.connect(ctx, session)
		if ctx.Err() != nil {
			return
		}
		if l.status().Connected {
			pause = shortest
		}
		l.set(explain(err))
		if (clock.Real{}).Sleep(ctx, pause) != nil {
			return
		}
	}
}

var errLost = errors.New("the connection to the NATS server was lost")

func (l *link) connect(ctx context.Context, session func(context.Context, jetstream.JetStream) error) error {
	ctx, end := context.WithCancelCause(ctx)
	defer end(nil)
	conn, err := nats.Connect(string(l.settings.URL), append(l.options(),
		// The library reconnects at once to another server of a cluster; any longer loss comes back here.
		nats.MaxReconnects(2), nats.ReconnectWait(time.Second/4), nats.ReconnectBufSize(-1),
		nats.PingInterval(20*time.Second),
		nats.ClosedHandler(func(*nats.Conn) { end(errLost) }),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
			// A hub that may not bound the streams says so, and still collects.
			forUpkeep := strings.Contains(err.Error(), "STREAM.UPDATE") || strings.Contains(err.Error(), "STREAM.PURGE")
			if errors.Is(err, nats.ErrPermissionViolation) && !forUpkeep {
				end(err)
			}
		}))...)
	if err != nil {
		return err
	}
	defer conn.Close()
	js, err := jetstream.New(conn)
	if err != nil {
		return err
	}
	l.current.Store(&js)
	defer l.current.Store(nil)
	err = session(ctx, js)
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return err
}

func (l *link) options() []nats.Option {
	s := l.settings
	options := []nats.Option{nats.Name(strings.TrimSpace("tristim " + l.name))}
	if l.name != "" { // so that permissions can keep one station's answers from another
		options = append(options, nats.CustomInboxPrefix("_INBOX."+l.name))
	}
	if s.Credentials != "" {
		options = append(options, nats.UserCredentials(s.Credentials))
	}
	if s.Password != "" {
		user := s.User
		if user == "" {
			user = l.name
		}
		options = append(options, nats.UserInfo(user, string(s.Password)))
	}
	if s.TLSCA != "" {
		options = append(options, nats.RootCAs(s.TLSCA))
	}
	if s.TLSCert != "" {
		options = append(options, nats.ClientCert(s.TLSCert, s.TLSKey))
	}
	return options
}

// explain translates the NATS library's errors, which have no kinds. One fault always gets one text,
// so that it is logged once.
func explain(err error) error {
	switch text := strings.ToLower(err.Error()); {
	case strings.Contains(text, "authorization violation") || strings.Contains(text, "authentication"):
		return errors.New("the NATS server refuses these credentials; " +
			"check the user and password, or the credentials file")
	case strings.Contains(text, "permissions violation") && strings.Contains(text, "$js.api.stream"):
		return errors.New("the NATS server has no streams yet, and this user may not make them; start the hub")
	case strings.Contains(text, "permissions violation"):
		return errors.New("the NATS server does not let this user act under this name; " +
			"check that the station's name is its user's")
	case errors.Is(err, nats.ErrNoServers) || errors.Is(err, nats.ErrReconnectBufExceeded) || errors.Is(err, errLost):
		return errors.New("the NATS server cannot be reached; check that it is running, and its URL")
	case isFull(err):
		return fmt.Errorf("the NATS server is full (%w); start the hub, which makes room, "+
			"or raise the server's max_file_store", err)
	case strings.Contains(text, "certificate"):
		return fmt.Errorf("%w; check the TLS certificates", err)
	}
	return err
}
