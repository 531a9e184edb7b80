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
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/state"
	"github.com/tristim/tristim/measure/store"
)

// batch is what one transaction adds to a hub's store.
type batch struct {
	stream jetstream.Stream
	values map[string]json.RawMessage
	runs   []*store.Archive
	beats  []heard
	// epoch is set if a new one begins.
	epoch           *epoch
	bytes, setAside int
}

// heard is a heartbeat under a station's name.
type heard struct {
	name string
	machine
}

func newBatch(stream jetstream.Stream) *batch {
	return &batch{stream: stream, values: map[string]json.RawMessage{}}
}

// errTryAgain marks an error that is the server's. Any other error is in the message itself.
var errTryAgain = errors.New("cannot fetch a piece of a run")

func (b *batch) add(ctx context.Context, message jetstream.Msg, about *jetstream.MsgMetadata) error {
	kind, station := parseSubject(message.Subject())
	if !config.IsStationName(station) {
		return errors.New("its subject names no station")
	}
	switch kind {
	case "status":
		sent, err := decode[beat](message.Headers(), message.Data(), largestStatus)
		if err != nil {
			return err
		}
		sent.Stations, sent.Fleet = nil, nil
		b.beats = append(b.beats, heard{
			station, machine{Time: about.Timestamp, Status: sent.Status, Sender: sent.Sender},
		})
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
		case errors.Is(err, jetstream.ErrMsgNotFound) && sequence < b.stream.CachedInfo().State.FirstSeq:
			b.epoch = epochAfterLoss()
			return nil, errors.New("one of its pieces has been deleted from the stream")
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

// applyBeats returns the stations after the batch's heartbeats, and adds those that changed to its values.
func (b *batch) applyBeats(stations map[string]station) map[string]station {
	if len(b.beats) == 0 {
		return stations
	}
	stations = maps.Clone(stations)
	put := func(name string, s station) {
		stations[name] = s
		b.values[stationKey+name], _ = json.Marshal(s) // it was read from JSON
	}
	for _, h := range b.beats {
		restarted := stations[h.name].Sender.Instance != h.Sender.Instance
		put(h.name, stations[h.name].hear(h.machine))
		if !restarted || h.Sender.Instance == "" {
			continue
		}
		for name, s := range stations {
			if rest, had := s.without(h.machine); had && name != h.name {
				put(name, rest)
			}
		}
	}
	return stations
}

// commit stores a batch together with the position that follows it.
func (h *Hub) commit(ctx context.Context, b *batch, at *position) error {
	h.writing.Lock()
	defer h.writing.Unlock()
	stations, current := h.snapshot()
	stations = b.applyBeats(stations)
	b.values[placeKey+b.stream.CachedInfo().Config.Name], _ = json.Marshal(at) // it is times and numbers
	if b.epoch != nil {
		current = *b.epoch
		b.values[epochKey], _ = json.Marshal(current)
		if err := current.problem(time.Now()); err != nil {
			h.log.Warn("there is a problem", "kind", problemLost, "error", err)
		}
	}
	if err := state.New(h.db).Put(ctx, b.values, b.runs...); err != nil {
		return err
	}
	defer h.changes.Fire()
	h.held.Lock()
	defer h.held.Unlock()
	h.stations = stations
	h.epoch = current
	h.setAside += b.setAside
	return nil
}
