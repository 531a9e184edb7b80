package fleet

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/base/clock"
	"github.com/tristim/tristim/internal/daemon/api"
	"github.com/tristim/tristim/internal/state"
	"github.com/tristim/tristim/measure/store"
)

// Member is a station in a fleet. As an [api.Controller] it is the station's
// own, with the state of the link added.
type Member struct {
	link
	local api.Controller
	db    *store.Store
	// beat is the last heartbeat's number in its stream.
	beat   uint64
	sender sender
}

// Join returns the fleet member for a station. It does not connect until Run.
func Join(local api.Controller, db *store.Store, settings config.Fleet, log *slog.Logger) *Member {
	return &Member{link: link{settings: settings, name: settings.Station, log: log}, local: local, db: db}
}

// Status implements [api.Controller].
func (m *Member) Status(ctx context.Context) (api.Status, error) {
	status, err := m.local.Status(ctx)
	status.Fleet = m.status()
	status.AddProblems(m.problems.List()...)
	return status, err
}

// Start implements [api.Controller].
func (m *Member) Start(ctx context.Context, station, job string, expires time.Time) error {
	return m.local.Start(ctx, station, job, expires)
}

// Cancel implements [api.Controller].
func (m *Member) Cancel(ctx context.Context, station, job string) error {
	return m.local.Cancel(ctx, station, job)
}

// Run publishes and takes requests until the context ends. The station's jobs never wait for it.
func (m *Member) Run(ctx context.Context) {
	go func() {
		for changed := m.local.Changed(); ; {
			select {
			case <-ctx.Done():
				return
			case <-changed:
				changed = m.local.Changed()
				m.changes.Fire()
			}
		}
	}()
	m.keep(ctx, m.session)
}

func (m *Member) session(ctx context.Context, js jetstream.JetStream) error {
	const closest = time.Second
	// The subscription only signals a request, which is always read from its stream.
	bell := make(chan *nats.Msg, 64)
	if _, err := js.Conn().ChanSubscribe(subject("request", m.name)+".*", bell); err != nil {
		return err
	}
	if err := m.identify(ctx); err != nil {
		return err
	}
	hasSent, err := m.hasSent(ctx)
	if err != nil {
		return err
	}
	ticker := time.NewTicker(heartbeat)
	defer ticker.Stop()
	var pause time.Duration
	for listen := true; ; {
		changed := m.local.Changed()
		if err := m.report(ctx, js, listen, !hasSent); err != nil {
			return err
		}
		again, err := m.offerRuns(ctx, js, &pause)
		if err != nil {
			return err
		}
		m.set(nil)
		_ = clock.Real{}.Sleep(ctx, closest) // the select sees the end
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-bell:
			listen = true
			// For a cluster to store it, and so that two machines of one name do not answer at one instant.
			_ = clock.Real{}.Sleep(ctx, closest/4+rand.N(closest/4))
		case <-ticker.C:
			listen = true
		case <-changed:
			listen = false
		case <-again:
			listen = false
		}
	}
}

// report sends a heartbeat and, if listen is set, takes the requests and the hub's notice.
func (m *Member) report(ctx context.Context, js jetstream.JetStream, listen, firstSending bool) error {
	status, err := m.local.Status(ctx)
	if err == nil {
		err = m.sendStatus(ctx, js, status)
	}
	if err != nil || !listen {
		return err
	}
	if err := m.takeRequests(ctx, js, status.Jobs); err != nil {
		return err
	}
	before := m.sender
	if err := m.takeNotice(ctx, js, firstSending); err != nil {
		return err
	}
	if m.sender.Warned == before.Warned && m.sender.epoch() == before.epoch() {
		return nil
	}
	return m.sendStatus(ctx, js, status)
}

const takenKey = "fleet/request/"

// takeRequests asks only about the station's own jobs, so no other can be named.
func (m *Member) takeRequests(ctx context.Context, js jetstream.JetStream, jobs []api.Job) error {
	taken, err := state.New(m.db).Values(ctx, takenKey)
	if err != nil {
		return err
	}
	for _, job := range jobs {
		reply, err := lastRequest(ctx, js, requestSubject(m.name, job.Name))
		if err != nil {
			return err
		}
		// A request is known by its bytes, so even one that cannot be read is reported once.
		id, _ := json.Marshal(fmt.Sprintf("%x", sha256.Sum256(reply.Data)))
		if reply.Header.Get("Status") != "" || string(taken[job.Name]) == string(id) {
			continue
		}
		m.obey(ctx, job.Name, reply)
		if err := state.New(m.db).Put(ctx, map[string]json.RawMessage{takenKey + job.Name: id}); err != nil {
			return err
		}
	}
	return nil
}

// lastRequest returns the last message on a subject of the stream of requests. If there is none, the reply
// has the header Status.
func lastRequest(ctx context.Context, js jetstream.JetStream, subject string) (*nats.Msg, error) {
	bounded, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	reply, err := js.Conn().RequestWithContext(bounded, "$JS.API.DIRECT.GET."+requestsStream+"."+subject, nil)
	// Some servers let a request to a missing stream time out.
	if errors.Is(err, nats.ErrNoResponders) || errors.Is(err, context.DeadlineExceeded) {
		err = errors.Join(ensureStreams(ctx, js), errors.New("the stream of requests does not answer"))
	}
	return reply, err
}

func (m *Member) obey(ctx context.Context, job string, message *nats.Msg) {
	r, err := decode[request](message.Header, message.Data, 1<<10)
	switch {
	case err != nil:
	case !time.Now().Before(r.Expires):
		err = errors.New("it has expired")
	case r.Cancel:
		err = m.local.Cancel(ctx, "", job)
	default:
		err = m.local.Start(ctx, "", job, r.Expires)
	}
	if err != nil {
		m.log.Warn("a request from the fleet is set aside", "job", job, "reason", err)
	} else {
		m.log.Info("a request from the fleet is taken", "job", job, "cancel", r.Cancel)
	}
}
