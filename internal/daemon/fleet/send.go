package fleet

import (
	"context"
	"crypto/sha256"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/tristim/tristim/internal/daemon/api"
	"github.com/tristim/tristim/measure/store"
)

// SendStatus publishes a heartbeat, and returns its number in the stream.
func SendStatus(ctx context.Context, js jetstream.JetStream, station string, status api.Status) (uint64, error) {
	return sendBeat(ctx, js, station, &beat{Status: status})
}

func sendBeat(ctx context.Context, js jetstream.JetStream, station string, b *beat) (uint64, error) {
	body, err := encode(b)
	if err != nil {
		return 0, err
	}
	ack, err := publish(ctx, js, subject("status", station), body, nats.Header{})
	if err != nil {
		return 0, err
	}
	return ack.Sequence, nil
}

// SendRun publishes a run in as many pieces as the server's limit calls for.
// The last lists the others, so a hub needs no memory of half a run.
func SendRun(ctx context.Context, js jetstream.JetStream, station string, archive *store.Archive) error {
	return sendRun(ctx, js, station, "", archive)
}

// sendRun puts the epoch in the messages' IDs, so that the server does not drop a run that is sent
// again as a duplicate of one that it has lost.
func sendRun(ctx context.Context, js jetstream.JetStream, station, epoch string, archive *store.Archive) error {
	body, err := encode(archive)
	if err != nil {
		return err
	}
	size := min(int(js.Conn().MaxPayload())/2, largestPiece) // the rest is for headers
	pieces := slices.Collect(slices.Chunk(body, size))
	sum := sha256.Sum256(body)
	var earlier []string
	for i, piece := range pieces {
		kind := "part"
		id := fmt.Sprintf("%s-%s-%x-%d-%d", station, epoch, sum[:16], size, i)
		header := nats.Header{jetstream.MsgIDHeader: {id}}
		if i == len(pieces)-1 {
			kind = "run"
			header.Set(partsHeader, strings.Join(earlier, ","))
		}
		ack, err := publish(ctx, js, subject(kind, station), piece, header)
		if err != nil {
			return err
		}
		earlier = append(earlier, strconv.FormatUint(ack.Sequence, 10))
	}
	return nil
}
