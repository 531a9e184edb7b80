package fleet

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/tristim/tristim/internal/daemon/api"
	"github.com/tristim/tristim/internal/state"
)

const beatKey = "fleet/beat"

func (m *Member) sendStatus(ctx context.Context, js jetstream.JetStream, status api.Status) error {
	// The hub knows of a shared name already.
	status.AddProblems(slices.DeleteFunc(m.problems.List(), func(p api.Problem) bool {
		return p.Kind == problemDuplicate
	})...)
	b := &beat{Status: status, Sender: m.sender}
	sequence, err := sendBeat(ctx, js, m.name, b)
	// On an open server, a station that starts before the hub makes the streams itself.
	if errors.Is(err, jetstream.ErrNoStreamResponse) {
		if err = ensureStreams(ctx, js); err == nil {
			sequence, err = sendBeat(ctx, js, m.name, b)
		}
	}
	if err != nil {
		return err
	}
	return m.noteBeat(ctx, sequence)
}

// noteBeat sends every run again if the server's count of heartbeats has gone
// back, as it has then lost messages that a hub may not have taken yet.
func (m *Member) noteBeat(ctx context.Context, sequence uint64) error {
	if m.beat == 0 {
		kept, err := state.New(m.db).Values(ctx, beatKey)
		if err != nil {
			return err
		}
		_ = json.Unmarshal(kept[""], &m.beat) // there is none until a run has been sent
	}
	if sequence > m.beat {
		m.beat = sequence
		return nil
	}
	m.log.Warn("the NATS server has lost messages, so every run is sent again")
	if err := state.New(m.db).MarkAllUnsent(ctx); err != nil {
		return err
	}
	m.beat = sequence
	return m.keepBeat(ctx)
}

// hasSent reports whether this store has ever sent a run.
func (m *Member) hasSent(ctx context.Context) (bool, error) {
	kept, err := state.New(m.db).Values(ctx, beatKey)
	return len(kept) > 0, err
}

// keepBeat stores the heartbeat's number, to detect a loss of messages while the station is off. It is
// not called at each heartbeat, which would keep an idle machine's disk awake.
func (m *Member) keepBeat(ctx context.Context) error {
	return state.New(m.db).Put(ctx, map[string]json.RawMessage{beatKey: strconv.AppendUint(nil, m.beat, 10)})
}

// offerRuns sends the runs that the server has room for. A full stream is a problem that the heartbeat
// reports, and does not end the connection. The channel says when to try again, and pause grows meanwhile.
func (m *Member) offerRuns(
	ctx context.Context, js jetstream.JetStream, pause *time.Duration,
) (<-chan time.Time, error) {
	first, err := state.New(m.db).Unsent(ctx)
	if err == nil {
		err = m.sendRuns(ctx, js)
	}
	if isFull(err) {
		m.SetProblem(problemFull, fmt.Errorf("the NATS server has no room for runs (%w), so they wait on the station; "+
			"start the hub, which makes room, or raise the server's max_file_store and restart the hub", err))
		if next, _ := state.New(m.db).Unsent(ctx); next != first { // some went through
			*pause = 0
		}
		*pause = min(*pause+time.Second, heartbeat)
		return time.After(*pause), nil
	}
	if err != nil || !m.problems.Has(problemFull) {
		return nil, err
	}
	*pause = 0
	m.SetProblem(problemFull, nil)
	return time.After(0), nil // to tell the hub that it is mended
}

// sendRuns sends a few at a time, so that a long backlog does not silence the heartbeat.
func (m *Member) sendRuns(ctx context.Context, js jetstream.JetStream) error {
	for last := time.Now(); ; {
		id, err := state.New(m.db).Unsent(ctx)
		if id == 0 {
			return err
		}
		archive, err := m.db.Archive(ctx, id)
		if err != nil {
			return err
		}
		if archive.Finished.IsZero() { // it has just been resumed
			return nil
		}
		if err := m.keepBeat(ctx); err != nil {
			return err
		}
		if err := sendRun(ctx, js, m.name, m.sender.epoch(), archive); err != nil {
			return err
		}
		if err := state.New(m.db).MarkSent(ctx, id, archive.Finished); err != nil {
			return err
		}
		if time.Since(last) > heartbeat {
			status, err := m.local.Status(ctx)
			last = time.Now()
			if err != nil || m.sendStatus(ctx, js, status) != nil {
				return err
			}
		}
	}
}
