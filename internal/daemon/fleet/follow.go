package fleet

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/tristim/tristim/internal/state"
)

// position is the hub's position in a stream. It is kept in the hub's store, so a new store is filled
// from the stream's beginning.
type position struct {
	Created  time.Time `json:"created"`
	Sequence uint64    `json:"sequence"`
	// Open has, by station, the pieces of a run whose last piece is yet to come.
	Open map[string]openRun `json:"open,omitempty"`
}

// openRun is the sequence of a run's first piece, and the time at which the hub took its latest.
type openRun struct {
	First uint64    `json:"first"`
	Taken time.Time `json:"taken"`
}

// isIn reports whether the position is in this stream, and not in a lost one of the same name.
func (p *position) isIn(info *jetstream.StreamInfo) bool {
	return p.Created.Equal(info.Created) && p.Sequence <= info.State.LastSeq
}

// pass moves the position past a message.
func (p *position) pass(subject string, sequence uint64) {
	p.Sequence = sequence
	switch kind, station := parseSubject(subject); kind {
	case "run":
		delete(p.Open, station)
	case "part":
		if p.Open == nil {
			p.Open = map[string]openRun{}
		}
		p.Open[station] = openRun{First: cmp.Or(p.Open[station].First, sequence), Taken: time.Now()}
	}
}

// firstNeeded returns the first sequence that the hub may yet have to read.
func (p *position) firstNeeded() uint64 {
	// It outlasts the server's two minutes in which a piece that is sent again stands for the first copy.
	const abandonedAfter = 3 * time.Minute
	first := p.Sequence + 1
	for station, run := range p.Open {
		if time.Since(run.Taken) > abandonedAfter {
			delete(p.Open, station)
		} else {
			first = min(first, run.First)
		}
	}
	return first
}

var errStalled = errors.New("the stream has stalled")

// follow takes a stream's messages in order, until something goes wrong.
func (h *Hub) follow(ctx context.Context, js jetstream.JetStream, name string) error {
	for {
		if err := h.followFrom(ctx, js, name); !errors.Is(err, errStalled) {
			return err
		}
	}
}

func (h *Hub) followFrom(ctx context.Context, js jetstream.JetStream, name string) error {
	const inFlight = 8 << 20 // bytes
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	asking, asked := context.WithTimeout(ctx, patience)
	defer asked()
	stream, err := js.Stream(asking, name)
	if err != nil {
		return err
	}
	at, err := h.placeIn(ctx, stream)
	if err != nil {
		return err
	}
	keeper := upkeep{hub: h, js: js}
	consumer, err := stream.OrderedConsumer(asking, jetstream.OrderedConsumerConfig{
		DeliverPolicy: jetstream.DeliverByStartSequencePolicy,
		OptStartSeq:   at.Sequence + 1,
	})
	if err != nil {
		return err
	}
	messages := make(chan jetstream.Msg, 64)
	consuming, err := consumer.Consume(func(message jetstream.Msg) {
		select {
		case messages <- message:
		case <-ctx.Done():
		}
	}, jetstream.PullMaxBytes(max(inFlight, 2*int(js.Conn().MaxPayload()))))
	if err != nil {
		return err
	}
	defer consuming.Stop()

	// A consumer dies with its server, and the library is slow to notice.
	watch := time.NewTicker(2 * time.Second)
	behind := false
	defer watch.Stop()
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case first := <-messages:
			behind = false
			err = h.take(ctx, stream, &at, first, messages)
			if err != nil {
				return err
			}
		case <-watch.C:
			asking, asked := context.WithTimeout(ctx, patience)
			info, err := stream.Info(asking)
			asked()
			if err != nil {
				return err
			}
			lagging := info.State.Msgs > 0 && info.State.LastSeq > at.Sequence
			if behind && lagging && len(messages) == 0 || !at.isIn(info) {
				return errStalled
			}
			behind = lagging
			if name == runsStream {
				if err := keeper.run(ctx, stream, &at); err != nil {
					return err
				}
			}
		}
	}
}

// placeIn returns the hub's position in a stream, and begins an epoch if the stream of runs is new to the hub.
func (h *Hub) placeIn(ctx context.Context, stream jetstream.Stream) (position, error) {
	info := stream.CachedInfo()
	places, err := state.New(h.db).Values(ctx, placeKey)
	if err != nil {
		return position{}, err
	}
	var at position
	known := json.Unmarshal(places[info.Config.Name], &at) == nil
	replaced := known && !at.isIn(info)
	if !known || replaced {
		at = position{Created: info.Created}
	}
	b := newBatch(stream)
	switch _, current := h.snapshot(); {
	case info.Config.Name != runsStream:
		return at, nil
	case replaced:
		b.epoch = epochAfterLoss()
	case current.ID == "":
		b.epoch = firstEpoch(info.Created)
	default:
		return at, nil
	}
	return at, h.commit(ctx, b, &at)
}

// take commits a message, and those that are waiting behind it, together with the new place.
func (h *Hub) take(
	ctx context.Context, stream jetstream.Stream, at *position, message jetstream.Msg, more <-chan jetstream.Msg,
) error {
	const mostMessages, mostBytes = 256, 2 << 20
	b := newBatch(stream)
	for count := 1; message != nil; count++ {
		about, err := message.Metadata()
		if err != nil {
			return err
		}
		if err := b.add(ctx, message, about); errors.Is(err, errTryAgain) {
			return err
		} else if err != nil {
			// It stays in the stream, where a later version may make sense of it.
			h.log.Warn("a message is set aside", "subject", message.Subject(), "sequence", about.Sequence.Stream,
				"reason", err)
			b.values[fmt.Sprint(asideKey, about.Stream, "/", about.Timestamp.UnixNano(), "/",
				about.Sequence.Stream)], _ = json.Marshal(err.Error())
			b.setAside++
		}
		if about.Stream == runsStream && about.Sequence.Stream > at.Sequence+1 {
			b.epoch = epochAfterLoss()
		}
		at.pass(message.Subject(), about.Sequence.Stream)
		message = nil
		if count < mostMessages && b.bytes < mostBytes && len(more) > 0 {
			message = <-more
		}
	}
	return h.commit(ctx, b, at)
}
