package fleet

import (
	"context"
	"crypto/rand"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/tristim/tristim/internal/base/clock"
)

// The kinds of problem that a fleet has.
const (
	problemFull      = "stream_full"
	problemLost      = "stream_lost"
	problemUpkeep    = "stream_upkeep"
	problemMissing   = "runs_missing"
	problemDuplicate = "duplicate_name"
)

// epoch is a span in which the hub has missed no message of the stream of runs. A station sends all its
// runs once in each epoch, so it makes good a loss however long it was away.
type epoch struct {
	ID string `json:"id"`
	// Lost is when the hub found the loss that began the epoch. It is zero for a hub's first epoch.
	Lost time.Time `json:"lost,omitzero"`
}

const (
	epochKey = "hub/epoch"
	// lossShownFor is long enough for an administrator to see a loss that the stations soon made good.
	lossShownFor = 24 * time.Hour
)

// firstEpoch is named after its stream, so a hub that is rebuilt from a whole stream asks for nothing again.
func firstEpoch(created time.Time) *epoch { return &epoch{ID: fmt.Sprint(created.UnixNano())} }

func epochAfterLoss() *epoch { return &epoch{ID: rand.Text(), Lost: time.Now()} }

func (e epoch) problem(now time.Time) error {
	if now.Sub(e.Lost) > lossShownFor {
		return nil
	}
	return fmt.Errorf("on %s the hub found that the NATS server had lost its stream of runs, or messages from it; "+
		"the stations are asked to send their runs again. Check the server's store_dir and limits",
		e.Lost.Local().Format("2 Jan at 15:04"))
}

// upkeep bounds and trims the stream of runs for the follower, which knows what the hub has stored.
type upkeep struct {
	hub     *Hub
	js      jetstream.JetStream
	bounded bool
	// notBefore spaces the tries at a server that refuses.
	notBefore time.Time
}

// run works from the stream's information as the follower has just fetched it.
func (u *upkeep) run(ctx context.Context, stream jetstream.Stream, at *position) error {
	info := stream.CachedInfo()
	if info.State.Msgs == 0 && info.State.LastSeq > at.Sequence { // no later message will show the gap
		b := newBatch(stream)
		b.epoch = epochAfterLoss()
		at.Sequence = info.State.LastSeq
		return u.hub.commit(ctx, b, at)
	}
	if time.Now().Before(u.notBefore) {
		return nil
	}
	err := trim(ctx, stream, info, at.firstNeeded())
	// A limit may delete old messages, so it waits until the hub has them all.
	if err == nil && !u.bounded && at.Sequence >= info.State.LastSeq {
		err = boundStreams(ctx, u.js)
		u.bounded = err == nil
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if err != nil {
		u.notBefore = time.Now().Add(heartbeat)
		err = fmt.Errorf("the hub cannot bound the NATS server's streams (%w); "+
			"raise max_file_store, and let the hub's user update and purge streams", err)
	}
	u.hub.SetProblem(problemUpkeep, err)
	return nil
}

// probe stores a small message now and then. A server that refuses it refuses heartbeats too, so no
// station can say what is wrong.
func (h *Hub) probe(ctx context.Context, js jetstream.JetStream) error {
	const to = "tristim.request.@hub.probe" // no station can have this name
	for {
		_, err := publish(ctx, js, to, nil, nats.Header{})
		if err != nil && !isFull(err) {
			return err
		}
		pause := heartbeat
		if err != nil {
			pause = patience
			err = fmt.Errorf("the NATS server is full, and refuses runs and heartbeats (%w); "+
				"raise its max_file_store, or free its disk", err)
		}
		h.SetProblem(problemFull, err)
		if err := (clock.Real{}).Sleep(ctx, pause); err != nil {
			return err
		}
	}
}
