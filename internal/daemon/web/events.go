package web

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"time"

	"github.com/tristim/tristim/internal/base/clock"
	"github.com/tristim/tristim/measure/store"
)

// events streams each display, job, station and recent run as it is now, and
// again whenever it changes. A client that reconnects has missed nothing that still holds.
func (s *site) events(w http.ResponseWriter, r *http.Request) error {
	const closest, furthest = 250 * time.Millisecond, 15 * time.Second
	select {
	case s.streams <- struct{}{}:
		defer func() { <-s.streams }()
	default:
		return refusal{http.StatusServiceUnavailable, "too many event streams are open; close some"}
	}
	w.Header().Set("Content-Type", "text/event-stream")
	control := http.NewResponseController(w)
	ctx := r.Context()
	_ = control.SetReadDeadline(time.Time{}) // a recorder has none
	for sent := map[string]bool{}; ; {
		changed := s.controller.Changed()
		events, err := s.currentEvents(ctx)
		if err != nil {
			return nil // the stream has begun, and the client will ask again
		}
		fresh := bytes.NewBufferString(":\n\n")
		current := map[string]bool{}
		for _, event := range events {
			current[event] = true
			if !sent[event] {
				fresh.WriteString(event)
			}
		}
		sent = current
		_ = control.SetWriteDeadline(time.Now().Add(writeTimeout))
		if _, err := fresh.WriteTo(w); err != nil || control.Flush() != nil ||
			(clock.Real{}).Sleep(ctx, closest) != nil {
			return nil // the client has gone
		}
		select {
		case <-ctx.Done():
			return nil
		case <-changed:
		case <-time.After(furthest): // some things change by the clock alone
		}
	}
}

func (s *site) currentEvents(ctx context.Context) ([]string, error) {
	const recent = 10
	status, err := s.controller.Status(ctx)
	if err != nil {
		return nil, err
	}
	list, err := s.find(ctx, store.Filter{Limit: recent})
	events := appendEvents(nil, "station", status.Stations...)
	events = appendEvents(events, "display", status.Displays...)
	events = appendEvents(events, "job", status.Jobs...)
	events = appendEvents(events, "run", list.Runs...)
	status.Displays = status.Displays[:0]
	status.Jobs = status.Jobs[:0]
	status.Stations = nil
	return appendEvents(events, "daemon", status), err
}

func appendEvents[T any](events []string, name string, items ...T) []string {
	for _, item := range items {
		if data, err := json.Marshal(item); err == nil {
			events = append(events, fmt.Sprintf("event: %s\ndata: %s\n\n", name, data))
		}
	}
	return events
}
