// Package fleet joins stations to a hub through NATS JetStream.
//
// A station's store is its outbox, and the hub keeps its place in each stream in
// the same transaction as what it took from there. Delivery is at least once,
// and the hub's store knows a run that it has already. A message's station is
// the one in its subject, which the server's permissions can vouch for.
//
// The stream of runs refuses messages when it is full, and the hub deletes only
// what it has stored. If messages vanish all the same, the hub begins a new
// epoch, and each station that learns of it sends all its runs again.
package fleet

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/tristim/tristim/internal/daemon/api"
	"github.com/tristim/tristim/measure/store"
)

// format is the version of every message. One of a later version is set aside.
const format = 1

const (
	formatHeader = "Tristim-Format"
	// partsHeader lists the stream sequences of a large run's earlier pieces.
	partsHeader = "Tristim-Parts"

	heartbeat   = 30 * time.Second
	silentAfter = 4 * heartbeat
	patience    = 5 * time.Second
	// largestRun bounds a run's JSON, and largestStatus a heartbeat's.
	largestRun, largestStatus = 64 << 20, 256 << 10
	largestPiece              = 512 << 10
)

// subject is tristim.KIND.STATION, where the kind is run, part, status or request.
func subject(kind, station string) string { return "tristim." + kind + "." + station }

func parseSubject(subject string) (kind, station string) {
	kind, station, _ = strings.Cut(strings.TrimPrefix(subject, "tristim."), ".")
	return kind, station
}

// A job's name may hold anything, and a subject may not.
func requestSubject(station, job string) string {
	return subject("request", station) + "." + hex.EncodeToString([]byte(job))
}

// request asks a station to start or cancel a job. Its subject names the job.
type request struct {
	ID      string    `json:"id"`
	Cancel  bool      `json:"cancel,omitempty"`
	Expires time.Time `json:"expires"`
}

// beat is a heartbeat. A hub of an earlier release reads it as a status.
type beat struct {
	api.Status
	Sender sender `json:"sender,omitzero"`
}

type payload interface {
	store.Archive | beat | request | notice
}

// encode gives gzipped JSON.
func encode[T payload](value *T) ([]byte, error) {
	var body bytes.Buffer
	zipper := gzip.NewWriter(&body)
	err := errors.Join(json.NewEncoder(zipper).Encode(value), zipper.Close())
	return body.Bytes(), err
}

func decode[T payload](header nats.Header, body []byte, largest int) (*T, error) {
	switch version, err := strconv.Atoi(header.Get(formatHeader)); {
	case err != nil || version < 1:
		return nil, errors.New("it has no format version, so tristim did not send it")
	case version > format:
		return nil, fmt.Errorf("it has format %d and this tristim reads up to %d; upgrade tristim here",
			version, format)
	}
	unzipper, err := gzip.NewReader(bytes.NewReader(body))
	if err != nil {
		return nil, fmt.Errorf("it is malformed: %w", err)
	}
	text, err := io.ReadAll(io.LimitReader(unzipper, int64(largest)+1))
	// Empty objects are small in JSON and large in memory.
	const mostObjects = 500_000
	if len(text) > largest || bytes.Count(text, []byte("{"))+bytes.Count(text, []byte("["))/4 > mostObjects {
		return nil, fmt.Errorf("it is oversized: the limits are %d kB and %d objects", largest>>10, mostObjects)
	}
	value := new(T)
	if err == nil {
		err = json.Unmarshal(text, value)
	}
	if err != nil {
		return nil, fmt.Errorf("it is malformed: %w", err)
	}
	return value, nil
}

func publish(
	ctx context.Context, js jetstream.JetStream, to string, body []byte, header nats.Header,
) (*jetstream.PubAck, error) {
	ctx, cancel := context.WithTimeout(ctx, patience+time.Duration(len(body))*time.Second/50_000)
	defer cancel()
	header.Set(formatHeader, strconv.Itoa(format))
	return js.PublishMsg(ctx, &nats.Msg{Subject: to, Data: body, Header: header})
}
