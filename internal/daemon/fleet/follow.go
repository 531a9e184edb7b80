package fleet

import (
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
	at, err := h.placeIn(ctx, stream.CachedInfo())
	if err != nil {
		return err
	}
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
			if behind && lagging && len(messages) == 0 || !info.Created.Equal(at.Created) {
				return errStalled
			}
			behind = lagging
		}
	}
}

func (h *Hub) placeIn(ctx context.Context, info *jetstream.StreamInfo) (at position, err error) {
	places, err := state.New(h.db).Values(ctx, placeKey)
	if json.Unmarshal(places[info.Config.Name], &at) != nil || !at.Created.Equal(info.Created) ||
		at.Sequence > info.State.LastSeq {
		at = position{Created: info.Created} // it is another stream of that name
	}
	return at, err
}

// take commits a message, and those that are waiting behind it, together with the new place.
func (h *Hub) take(
	ctx context.Context, stream jetstream.Stream, at *position, message jetstream.Msg, more <-chan jetstream.Msg,
) error {
	const mostMessages, mostBytes = 256, 2 << 20
	b := batch{stream: stream, values: map[string]json.RawMessage{}, stations: map[string]lastHeartbeat{}}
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
		at.Sequence = about.Sequence.Stream
		message = nil
		if count < mostMessages && b.bytes < mostBytes && len(more) > 0 {
			message = <-more
		}
	}
	b.values[placeKey+stream.CachedInfo().Config.Name], _ = json.Marshal(at)
	return h.commit(ctx, &b)
}
