package fleet

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/tristim/tristim/internal/daemon/api"
)

const (
	runsStream, statusStream, requestsStream = "TRISTIM_RUNS", "TRISTIM_STATUS", "TRISTIM_REQUESTS"

	// The streams together get the largest budget that the server has room for. The most is some
	// weeks of a thousand stations' runs, and the least holds one verification.
	mostBudget, leastBudget = 4 << 30, 32 << 10
)

// streams has each stream's configuration, and its share of the budget. The runs come first, as their
// share is the one that a server is likeliest to refuse. Heartbeats have room that runs cannot take.
var streams = []struct {
	config     jetstream.StreamConfig
	sixteenths int64
}{
	{jetstream.StreamConfig{
		Name:     runsStream,
		Subjects: []string{subject("run", "*"), subject("part", "*")},
		// A run that is refused stays with its station. One that was discarded might never reach the hub.
		Discard: jetstream.DiscardNew,
	}, 12},
	{jetstream.StreamConfig{Name: statusStream, Subjects: []string{subject("status", "*")}, MaxMsgsPerSubject: 1}, 2},
	{jetstream.StreamConfig{
		Name:              requestsStream,
		Subjects:          []string{subject("request", "*.*")},
		MaxMsgsPerSubject: 1,
		MaxAge:            api.LongestRequest,
		AllowDirect:       true,
	}, 1},
}

// ensureStreams creates those that are missing, on three servers if there is a cluster. The hub bounds them.
func ensureStreams(ctx context.Context, js jetstream.JetStream) error {
	replicas := 1
	if js.Conn().ConnectedClusterName() != "" {
		replicas = 3
	}
	for _, stream := range streams {
		c := stream.config
		c.Replicas = replicas
		bounded, cancel := context.WithTimeout(ctx, patience)
		_, err := js.Stream(bounded, c.Name)
		if errors.Is(err, jetstream.ErrStreamNotFound) {
			_, err = js.CreateStream(bounded, c)
		}
		cancel()
		if err != nil {
			return fmt.Errorf("cannot use the stream %s (%w); "+
				"the server needs JetStream, and the hub must have started once", c.Name, err)
		}
	}
	return nil
}

// boundStreams limits the streams' sizes. A server does not tell a client its max_file_store, so the
// budget is halved until the server accepts it. That may delete the oldest runs from their stream.
func boundStreams(ctx context.Context, js jetstream.JetStream) (err error) {
	for budget := int64(mostBudget); budget >= leastBudget; budget /= 2 {
		if err = shareBudget(ctx, js, budget); !isFull(err) {
			break
		}
	}
	return err
}

func shareBudget(ctx context.Context, js jetstream.JetStream, budget int64) error {
	ctx, cancel := context.WithTimeout(ctx, 3*patience)
	defer cancel()
	// The description tells the hub's own limit from an administrator's, which is left alone.
	describe := func(limit int64) string { return fmt.Sprintf("The tristim hub set max_bytes to %d.", limit) }
	for _, wanted := range streams {
		stream, err := js.Stream(ctx, wanted.config.Name)
		if err != nil {
			return err
		}
		c := stream.CachedInfo().Config
		limit := budget / 16 * wanted.sixteenths
		if c.MaxBytes == limit || c.MaxBytes > 0 && c.Description != describe(c.MaxBytes) {
			continue
		}
		c.MaxBytes = limit
		c.Description = describe(limit)
		c.Discard = wanted.config.Discard
		if _, err := js.UpdateStream(ctx, c); err != nil {
			return err
		}
	}
	return nil
}

// isFull reports whether a server refused a message or a limit for want of room.
func isFull(err error) bool {
	// The server's error codes, from its errors.json.
	const (
		accountExceeded = 10002
		serverExceeded  = 10023
		storageExceeded = 10047
		storeFailed     = 10077
	)
	refusal, ok := errors.AsType[*jetstream.APIError](err)
	if !ok {
		return false
	}
	switch refusal.ErrorCode {
	case accountExceeded, serverExceeded, storageExceeded, storeFailed:
		return true
	}
	// A cluster wraps the same refusal in a general code.
	return strings.Contains(refusal.Description, "insufficient storage")
}

// trim makes room in the stream of runs, by deleting the oldest of the messages before a sequence.
func trim(ctx context.Context, stream jetstream.Stream, info *jetstream.StreamInfo, before uint64) error {
	const leastRoom = 2 * largestPiece
	limit := info.Config.MaxBytes
	room := limit - int64(info.State.Bytes)
	if limit <= 0 || room >= max(limit/4, leastRoom) || info.State.Msgs == 0 || before <= info.State.FirstSeq {
		return nil
	}
	if room >= leastRoom { // there is time to do it by steps, and keep more
		before = info.State.FirstSeq + (before-info.State.FirstSeq+3)/4
	}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	return stream.Purge(ctx, jetstream.WithPurgeSequence(before))
}

func purgeHeartbeat(ctx context.Context, js jetstream.JetStream, station string) error {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	stream, err := js.Stream(ctx, statusStream)
	if err != nil {
		return err
	}
	return stream.Purge(ctx, jetstream.WithPurgeSubject(subject("status", station)))
}
