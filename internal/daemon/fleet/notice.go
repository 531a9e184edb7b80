package fleet

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"os"
	"slices"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/tristim/tristim/internal/state"
)

// notice is what the hub tells a station about itself. Each heartbeat says what the station has made of
// it, and the hub sends it again until the two agree.
type notice struct {
	Epoch epoch `json:"epoch"`
	// Shared is the warning that another machine has the station's name, if one has.
	Shared string `json:"shared,omitempty"`
}

// noticeSubject is among the station's requests, so it needs no permission of its own. No job's name is
// "hub" in hexadecimal, and so a station of an earlier release never reads it.
func noticeSubject(station string) string { return subject("request", station) + ".hub" }

// sender says which process sent a heartbeat. A clone has its original's store, host name and machine ID,
// so only a number that is drawn at each start tells the two apart.
type sender struct {
	Instance string `json:"instance"`
	// Earlier are the last instances that used the same store.
	Earlier []string `json:"earlier,omitempty"`
	Host    string   `json:"host,omitempty"`
	// Epochs are the last in which the station has begun to send all its runs. Each hub may have its own.
	Epochs []string `json:"epochs,omitempty"`
	// Warned says that the station shows the warning of a shared name.
	Warned bool `json:"warned,omitempty"`
}

// continues reports whether s is the same process as before, or a restart of it.
func (s sender) continues(before sender) bool {
	return s.Instance == before.Instance || slices.Contains(s.Earlier, before.Instance)
}

// epoch returns the station's latest, or "".
func (s sender) epoch() string {
	if len(s.Epochs) == 0 {
		return ""
	}
	return s.Epochs[0]
}

const senderKey = "fleet/sender"

// remember adds to a short list, which has the newest first.
func remember(list []string, id string) []string {
	const most = 8
	return append([]string{id}, list[:min(len(list), most-1)]...)
}

// identify gives the process its instance, once. A store that cannot be written must not silence the
// heartbeat, and costs only that the next start looks like a new machine.
func (m *Member) identify(ctx context.Context) error {
	if m.sender.Instance != "" {
		return nil
	}
	kept, err := state.New(m.db).Values(ctx, senderKey)
	if err != nil {
		return err
	}
	var last sender
	if json.Unmarshal(kept[""], &last) == nil {
		m.sender = sender{Earlier: remember(last.Earlier, last.Instance), Epochs: last.Epochs}
	}
	m.sender.Instance = rand.Text()
	m.sender.Host, _ = os.Hostname() // it only helps a person to find the machine
	m.keepSender(ctx)
	return nil
}

func (m *Member) keepSender(ctx context.Context) {
	value, _ := json.Marshal(m.sender) // it is text
	if err := state.New(m.db).Put(ctx, map[string]json.RawMessage{senderKey: value}); err != nil {
		m.log.Warn("cannot store the station's place in the fleet", "error", err)
	}
}

// takeNotice acts on the hub's notice. If firstSending, all that the station has ever sent was
// sent on this connection.
func (m *Member) takeNotice(ctx context.Context, js jetstream.JetStream, firstSending bool) error {
	message, err := lastRequest(ctx, js, noticeSubject(m.name))
	if err != nil {
		return err
	}
	n, err := decode[notice](message.Header, message.Data, 4<<10)
	if err != nil { // there is none, or none that this release can read
		n = &notice{}
	}
	var warning error
	if m.sender.Warned = n.Shared != ""; m.sender.Warned {
		warning = errors.New(n.Shared)
	}
	m.SetProblem(problemDuplicate, warning)
	if n.Epoch.ID == "" || slices.Contains(m.sender.Epochs, n.Epoch.ID) {
		return nil
	}
	if !firstSending || len(m.sender.Epochs) > 0 || !n.Epoch.Lost.IsZero() {
		m.log.Warn("the hub may lack runs, so every run is sent again")
		if err := state.New(m.db).MarkAllUnsent(ctx); err != nil {
			return err
		}
	}
	m.sender.Epochs = remember(m.sender.Epochs, n.Epoch.ID)
	m.keepSender(ctx)
	return nil
}

// sendNotices tells each station what its last heartbeat shows that it does not know.
func (h *Hub) sendNotices(ctx context.Context, js jetstream.JetStream) error {
	type sending struct {
		notice
		// heard is the heartbeat that it answered, and instance is that heartbeat's.
		heard    time.Time
		instance string
	}
	sent := map[string]sending{}
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-ticker.C:
		}
		stations, current := h.snapshot()
		for name, s := range stations {
			n := notice{Epoch: current, Shared: s.sharedWarning(name, time.Now())}
			last := sent[name]
			knows := slices.Contains(s.Sender.Epochs, current.ID) && s.Sender.Warned == (n.Shared != "")
			answered := last.notice == n && s.Time.Sub(last.heard) < heartbeat/2
			// A notice prompts a heartbeat from every machine of that name, which shows up a clone at once.
			newcomer := n.Shared == "" && last.instance != s.Sender.Instance
			if s.Sender.Instance == "" || current.ID == "" || (knows || answered) && !newcomer {
				continue
			}
			body, err := encode(&n)
			if err == nil {
				_, err = publish(ctx, js, noticeSubject(name), body, nats.Header{})
			}
			if isFull(err) {
				break // the probe reports it
			} else if err != nil {
				return err
			}
			sent[name] = sending{n, s.Time, s.Sender.Instance}
		}
	}
}
