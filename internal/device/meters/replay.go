package meters

import (
	"cmp"
	"context"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/link"
	"github.com/tristim/tristim/internal/base/textfile"
)

// Replayed is what a trace held.
type Replayed struct {
	Meters []drivers.Identity `json:"meters"`
	Calls  int                `json:"calls"`
	// Readings are uncorrected, and Errors are those that the driver gave again.
	Readings []colour.XYZ `json:"readings"`
	Errors   []string     `json:"errors"`
	// Notes say how the drivers have been corrected since the trace was recorded.
	Notes []string `json:"notes,omitempty"`
}

// Replay makes each call of a trace again, with the recorded bytes in place of the
// instrument. It fails where the driver sends other bytes or comes to another outcome.
func Replay(ctx context.Context, path string) (*Replayed, error) {
	data, err := textfile.Load(path)
	var replayed *Replayed
	if err == nil {
		replayed, err = replay(ctx, data)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return replayed, nil
}

func replay(ctx context.Context, data []byte) (*Replayed, error) {
	events, err := parseTrace(data)
	if err != nil {
		return nil, err
	}
	replayed := &Replayed{Meters: []drivers.Identity{}, Readings: []colour.XYZ{}, Errors: []string{}}
	p := &player{events: events}
	for m := new(Meter); len(p.events) > 0; replayed.Calls++ {
		c, o, err := p.play(ctx, m)
		switch {
		case err != nil:
			return nil, err
		case o.Error != "":
			replayed.Errors = append(replayed.Errors, o.Message)
		case c.Do == doRead:
			replayed.Readings = append(replayed.Readings, o.XYZ)
		case c.Do == doOpen && !slices.Contains(replayed.Meters, o.Identity):
			replayed.Meters = append(replayed.Meters, o.Identity)
			replayed.Notes = append(replayed.Notes, correctionsSince(c.Choice)...)
		}
	}
	return replayed, nil
}

type event struct {
	line           int
	word, argument string
}

func parseTrace(data []byte) (events []event, err error) {
	text, _, err := textfile.Decode(data)
	if err != nil || !strings.HasPrefix(strings.TrimSpace(text), traceTitle) {
		return nil, errors.New("it is not a trace; give a file from --trace or tristim selftest")
	}
	for i, line := range strings.Split(text, "\n") {
		line = strings.TrimSpace(line)
		if rest, isHeading := strings.CutPrefix(line, traceTitle); isHeading {
			if version, _, _ := strings.Cut(strings.TrimSpace(rest), " "); version != strconv.Itoa(traceVersion) {
				return nil, fmt.Errorf("line %d: the trace has format version %.10q and this tristim reads %d; "+
					"upgrade tristim", i+1, version, traceVersion)
			}
		} else if line != "" && line[0] != '#' {
			parts := strings.SplitN(line, " ", 3)
			if len(parts) < 3 {
				return nil, damaged(i + 1)
			}
			events = append(events, event{i + 1, parts[1], strings.TrimSpace(parts[2])})
		}
	}
	if events == nil {
		return nil, errors.New("the trace is empty; record it again")
	}
	return events, nil
}

func damaged(line int) error {
	return fmt.Errorf("line %d: the trace is damaged or cut short; "+
		"copy it again, or remove the lines from the last call before this one", line)
}

// player is a link that says what an instrument once did.
type player struct {
	events []event
	last   int // the line of the event before those
	cancel context.CancelFunc
	// revision is that of the drivers which recorded the meter that is open.
	revision int
	// mismatch is the first difference between the driver and the trace.
	mismatch error
}

// play makes the next call.
func (p *player) play(ctx context.Context, m *Meter) (c call, got outcome, err error) {
	if err := ctx.Err(); err != nil {
		return c, got, err
	}
	line := p.events[0].line
	if text, ok := p.take(eventCall); !ok || json.Unmarshal([]byte(text), &c) != nil ||
		c.Do != doOpen && m.driver == nil {
		return c, got, damaged(line)
	}
	if c.Do == doOpen {
		*m = (Meter{family: familyNamed(c.Choice.Family), stream: p})
		if m.family == nil {
			return c, got, fmt.Errorf("line %d: there is no driver %.20q; upgrade tristim", line, c.Choice.Family)
		}
		if c.Choice.Revision > driverRevision {
			return c, got, fmt.Errorf("line %d: a later driver recorded the trace; upgrade tristim", line)
		}
		p.revision = c.Choice.Revision
	}
	ctx, p.cancel = context.WithCancel(ctx)
	defer p.cancel()
	got, _ = m.do(ctx, c) // the outcome has the error
	text := p.expect(eventOutcome, "finishes")
	var want outcome
	switch {
	case p.mismatch != nil:
		return c, got, p.mismatch
	case json.Unmarshal([]byte(text), &want) != nil:
		return c, got, damaged(p.last)
	case !got.matches(want):
		now, _ := json.Marshal(got)
		return c, got, fmt.Errorf("line %d: the driver now comes to %s, where the trace has %.300s", p.last, now, text)
	}
	return c, got, nil
}

func (o outcome) matches(other outcome) bool {
	numbers := func(o outcome) []float64 { return slices.Concat(o.XYZ[:], o.Offsets, []float64{o.SpectrumSum, o.Hz}) }
	return o.Identity == other.Identity && o.Error == other.Error &&
		floats.EqualApprox(numbers(o), numbers(other), 1e-7)
}

// take passes the next event if it is of this kind.
func (p *player) take(word string) (argument string, ok bool) {
	if len(p.events) == 0 || p.events[0].word != word || p.mismatch != nil {
		return "", false
	}
	e := p.events[0]
	p.events, p.last = p.events[1:], e.line
	return e.argument, true
}

// expect is take for an event that must come next.
func (p *player) expect(word, doing string) string {
	argument, ok := p.take(word)
	if !ok && len(p.events) == 0 {
		p.mismatch = cmp.Or(p.mismatch, damaged(p.last))
	} else if !ok {
		p.differs(p.events[0], doing)
	}
	return argument
}

func (p *player) differs(e event, doing string) {
	p.mismatch = cmp.Or(p.mismatch,
		fmt.Errorf("line %d: the driver now %s, where the trace has %.10s %.140s", e.line, doing, e.word, e.argument))
}

// failure returns the error with which an operation failed, if it did.
func (p *player) failure(word string) error {
	name, ok := p.take(word + failed)
	if p.mismatch != nil {
		return drivers.ErrGone // which ends any call soon
	} else if !ok {
		return nil
	}
	for _, kind := range kinds {
		if kind.name == name {
			if errors.Is(kind.err, context.Canceled) {
				p.cancel()
			}
			return kind.err
		}
	}
	return errors.New(name)
}

func unspell(text string) ([]byte, error) {
	if !strings.HasPrefix(text, `"`) {
		return hex.DecodeString(text)
	}
	plain, err := strconv.Unquote(text)
	return []byte(plain), err
}

func (p *player) Read(_ context.Context, into []byte) (int, error) {
	if err := p.failure(eventReceived); err != nil {
		return 0, err
	}
	data, err := unspell(p.expect(eventReceived, "waits for a reply"))
	if err != nil || len(data) > len(into) || len(data) == 0 {
		p.mismatch = cmp.Or(p.mismatch, damaged(p.last))
		return 0, drivers.ErrGone
	}
	return copy(into, data), nil
}

func (p *player) send(word, argument string) error {
	if recorded := p.expect(word, "sends "+argument); recorded != argument {
		p.differs(event{p.last, word, recorded}, "sends "+argument)
	}
	return p.failure(word)
}

func (p *player) Write(_ context.Context, data []byte) error { return p.send(eventSent, spell(data)) }

func (p *player) Control(_ context.Context, request link.Request, _ []byte) (int, error) {
	return 0, p.send(eventControl, spellControl(request))
}

func (p *player) Discard() error { return p.failure(eventDiscard) }

// RecordedRevision lets a driver do as it did when the trace was recorded.
func (p *player) RecordedRevision() int { return p.revision }

func (p *player) Close() error { return nil }

func (p *player) Now() time.Time {
	passed, _ := strconv.ParseInt(p.expect(eventNow, "looks at the clock"), 10, 64) // a wrong time shows in the outcome
	return time.Unix(0, passed)
}

func (p *player) Sleep(context.Context, time.Duration) error { return p.failure(eventSleep) }
