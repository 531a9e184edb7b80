package fleet

import (
	"context"
	"encoding/json"
	"errors"
	"strconv"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/tristim/tristim/internal/daemon/api"
	"github.com/tristim/tristim/internal/state"
)

const beatKey = "fleet/beat"

func (m *Member) sendStatus(ctx context.Context, js jetstream.JetStream, status api.Status) error {
	sequence, err := SendStatus(ctx, js, m.name, status)
	// On an open server, a station that starts before the hub makes the streams itself.
	if errors.Is(err, jetstream.ErrNoStreamResponse) {
		if err = ensureStreams(ctx, js); err == nil {
			sequence, err = SendStatus(ctx, js, m.name, status)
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

// keepBeat stores the heartbeat's number, to detect a loss of messages while the station is off. It is
// not called at each heartbeat, which would keep an idle machine's disk awake.
func (m *Member) keepBeat(ctx context.Context) error {
	return state.New(m.db).Put(ctx, map[string]json.RawMessage{beatKey: strconv.AppendUint(nil, m.beat, 10)})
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
		if err := SendRun(ctx, js, m.name, archive); err != nil {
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
