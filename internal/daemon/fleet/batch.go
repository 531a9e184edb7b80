package fleet

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"strconv"
	"strings"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/daemon/api"
	"github.com/tristim/tristim/internal/state"
	"github.com/tristim/tristim/measure/store"
)

// batch is what one transaction adds to a hub's store.
type batch struct {
	stream          jetstream.Stream
	values          map[string]json.RawMessage
	runs            []*store.Archive
	stations        map[string]lastHeartbeat
	bytes, setAside int
}

// errTryAgain marks an error that is the server's. Any other error is in the message itself.
var errTryAgain = errors.New("cannot fetch a piece of a run")

func (b *batch) add(ctx context.Context, message jetstream.Msg, about *jetstream.MsgMetadata) error {
	kind, station, _ := strings.Cut(strings.TrimPrefix(message.Subject(), "tristim."), ".")
	if !config.IsStationName(station) {
		return errors.New("its subject names no station")
	}
	switch kind {
	case "status":
		status, err := decode[api.Status](message.Headers(), message.Data(), largestStatus)
		if err != nil {
			return err
		}
		status.Stations, status.Fleet = nil, nil
		value, err := json.Marshal(lastHeartbeat{about.Timestamp, *status})
		if err == nil {
			b.stations[station] = lastHeartbeat{about.Timestamp, *status}
			b.values[stationKey+station] = value
		}
		return err
	case "run":
		body, err := b.assemble(ctx, station, message)
		b.bytes += len(body)
		if err != nil {
			return err
		}
		archive, err := decode[store.Archive](message.Headers(), body, largestRun)
		if err != nil {
			return err
		}
		if archive.ID < 1 || archive.Finished.IsZero() || archive.State != store.Done && archive.State != store.Failed {
			return errors.New("it is malformed: it is not a finished run")
		}
		archive.Station = station
		b.runs = append(b.runs, archive)
	}
	return nil
}

// assemble fetches a run's earlier pieces, which must be the same station's.
func (b *batch) assemble(ctx context.Context, station string, last jetstream.Msg) ([]byte, error) {
	var body bytes.Buffer
	for number := range strings.FieldsFuncSeq(last.Headers().Get(partsHeader), func(r rune) bool { return r == ',' }) {
		sequence, err := strconv.ParseUint(number, 10, 63)
		if err != nil || sequence == 0 {
			return nil, errors.New("it is malformed: its list of pieces cannot be read")
		}
		asking, asked := context.WithTimeout(ctx, 3*patience)
		piece, err := b.stream.GetMsg(asking, sequence)
		switch asked(); {
		case errors.Is(err, jetstream.ErrMsgNotFound) || err == nil && piece.Subject != subject("part", station):
			return nil, errors.New("it is malformed: one of its pieces is not in the stream")
		case err != nil:
			return nil, fmt.Errorf("%w: %w", errTryAgain, err)
		case body.Len()+len(piece.Data) > largestRun || len(piece.Data) == 0:
			return nil, errors.New("it is oversized, or has an empty piece")
		}
		body.Write(piece.Data)
	}
	return append(body.Bytes(), last.Data()...), nil
}

func (h *Hub) commit(ctx context.Context, b *batch) error {
	if err := state.New(h.db).Put(ctx, b.values, b.runs...); err != nil {
		return err
	}
	defer h.changes.Fire()
	h.held.Lock()
	defer h.held.Unlock()
	maps.Copy(h.stations, b.stations)
	h.setAside += b.setAside
	return nil
}
