// Package transcript holds drivers and emulators to exchanges that are written
// out as bytes, so that the two cannot share a mistake.
package transcript

import (
	"context"
	"encoding/hex"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/link"
)

// Step is a request and its reply. An empty reply is silence.
type Step struct{ Request, Reply string }

// Hex returns the bytes that are spelt, with spaces or without.
func Hex(spelt string) string {
	data, err := hex.DecodeString(strings.Join(strings.Fields(spelt), ""))
	if err != nil {
		panic(err)
	}
	return string(data)
}

// Padded returns those bytes as a report of 64.
func Padded(spelt string, padding byte) string {
	data := Hex(spelt)
	return data + strings.Repeat(string([]byte{padding}), 64-len(data))
}

// Instrument is a link that expects the steps' requests in order. It takes no time.
type Instrument struct {
	tb          testing.TB
	steps       []Step
	sent, reply string
}

// Play fails the test if any step is left when that ends. A control transfer is
// expected as the word "control" and its setup's first four fields, in hex.
func Play(tb testing.TB, steps ...Step) *Instrument {
	i := &Instrument{tb: tb, steps: steps}
	tb.Cleanup(func() {
		if len(i.steps) > 0 && !tb.Failed() {
			tb.Errorf("%q was never sent", i.steps[0].Request)
		}
	})
	return i
}

func (i *Instrument) Write(_ context.Context, data []byte) error {
	i.sent += string(data)
	if len(i.steps) == 0 || !strings.HasPrefix(i.steps[0].Request, i.sent) {
		i.tb.Fatalf("the driver sent %q, where the transcript has %q", i.sent, i.steps[:min(len(i.steps), 1)])
	}
	if i.sent == i.steps[0].Request {
		i.sent = ""
		i.reply += i.steps[0].Reply
		i.steps = i.steps[1:]
	}
	return nil
}

func (i *Instrument) Read(_ context.Context, into []byte) (int, error) {
	if i.reply == "" {
		return 0, drivers.ErrTimeout
	}
	n := copy(into, i.reply)
	i.reply = i.reply[n:]
	return n, nil
}

// Control is a step like any other.
func (i *Instrument) Control(ctx context.Context, r link.Request, _ []byte) (int, error) {
	return 0, i.Write(ctx, fmt.Appendf(nil, "control %02x %02x %04x %04x", r.Type, r.Code, r.Value, r.Index))
}

// Discard drops what is left of a reply.
func (i *Instrument) Discard() error {
	i.reply = ""
	return nil
}

// Close does nothing.
func (*Instrument) Close() error { return nil }

// Now never changes.
func (*Instrument) Now() time.Time { return time.Time{} }

// Sleep returns at once.
func (*Instrument) Sleep(context.Context, time.Duration) error { return nil }

// Check sends an emulator the steps' requests, and compares its replies.
func Check(tb testing.TB, emulate func(io.ReadWriter) error, steps ...Step) {
	tb.Helper()
	line := &host{steps: steps, replies: make([]string, len(steps))}
	err := emulate(line)
	if line.next != len(steps) {
		tb.Fatalf("the emulator ended after %d steps: %v", line.next, err)
	}
	for n, step := range steps {
		if line.replies[n] != step.Reply {
			tb.Errorf("the emulator answers %q with\n%q, and not\n%q", step.Request, line.replies[n], step.Reply)
		}
	}
}

type host struct {
	steps   []Step
	replies []string
	next    int
}

func (h *host) Read(into []byte) (int, error) {
	if h.next == len(h.steps) {
		return 0, io.EOF
	}
	h.next++
	return copy(into, h.steps[h.next-1].Request), nil
}

func (h *host) Write(data []byte) (int, error) {
	h.replies[h.next-1] += string(data)
	return len(data), nil
}
