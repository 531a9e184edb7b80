package measure

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/tristim/tristim/drivers"
)

// slowReading is the time from which a reading is an average already, and too costly to repeat.
const slowReading = 2 * time.Second

// readOnce takes one reading. Light below the meter's range is a reading of zero.
func readOnce(ctx context.Context, meter drivers.Meter) (drivers.Reading, error) {
	reading, err := meter.Read(ctx)
	if errors.Is(err, drivers.ErrTooDark) {
		return drivers.Reading{}, nil
	}
	return reading, err
}

// read takes one reading, and keeps reopening a failed meter until the timeout.
func (s *session) read(ctx context.Context) (drivers.Reading, error) {
	// Answers in quick succession would agree even while the light is moving.
	const closest = 30 * time.Millisecond
	if err := s.Clock.Sleep(ctx, closest-s.since(s.lastAsked)); err != nil {
		return drivers.Reading{}, err
	}
	s.lastAsked = s.Clock.Now()
	reading, err := readOnce(ctx, s.Meter)
	s.lastTook = s.since(s.lastAsked)
	s.spent.meter += s.lastTook
	s.spent.answers++
	if drivers.MayPass(err) {
		s.lastTook = 0
		reading, err = readOnce(ctx, s.Meter)
	}
	if drivers.MayPass(err) && s.answered && s.Reopen != nil {
		reading, err = s.recoverMeter(ctx, err)
	} else if drivers.MayPass(err) {
		err = fmt.Errorf("%w; unplug it, plug it in again and retry", err)
	}
	if err != nil {
		return reading, err
	}
	s.answered = true
	return reading, s.noteRemarks(ctx)
}

func (s *session) recoverMeter(ctx context.Context, cause error) (drivers.Reading, error) {
	if err := s.note(ctx, fmt.Sprintf("%v; reopening it", cause)); err != nil {
		return drivers.Reading{}, err
	}
	// Whoever plugs it back in may nudge it.
	s.referenceDue = true
	identity := s.Meter.Identity()
	for wait := newBackoff(s.Clock); wait.elapsed() < s.Patience; {
		_ = s.Close() // a hung or absent meter may fail to close, too
		if err := wait.sleep(ctx); err != nil {
			return drivers.Reading{}, err
		}
		var reading drivers.Reading
		if s.Meter, cause = s.Reopen(ctx); cause == nil {
			if found := s.Meter.Identity(); found != identity {
				return drivers.Reading{}, fmt.Errorf("the meter is now %s and was %s; "+
					"plug the first one back in, and resume", found, identity)
			}
			if cause = s.synchronise(ctx); cause == nil {
				reading, cause = readOnce(ctx, s.Meter)
			}
		}
		// A port that has just reappeared may not have its permissions yet.
		if !drivers.MayPass(cause) && (s.Meter != nil || !errors.Is(cause, drivers.ErrNeedsPerson)) {
			return reading, cause
		}
	}
	return drivers.Reading{}, fmt.Errorf("gave up on the meter after %v: %w", s.Patience, cause)
}

// backoff waits longer each time, up to a limit.
type backoff struct {
	clock Clock
	start time.Time
	next  time.Duration
}

func newBackoff(c Clock) *backoff { return &backoff{c, c.Now(), time.Second / 2} }

func (b *backoff) elapsed() time.Duration { return b.clock.Now().Sub(b.start) }

func (b *backoff) sleep(ctx context.Context) error {
	const longest = 8 * time.Second
	pause := b.next
	b.next = min(2*pause, longest)
	return b.clock.Sleep(ctx, pause)
}

// Spot takes one careful reading of a steady light, averaging more in the dark
// for as long as that is quick.
func Spot(ctx context.Context, meter drivers.Meter) (drivers.Reading, error) {
	start := time.Now()
	read := func() (drivers.Reading, error) {
		reading, err := readOnce(ctx, meter)
		if errors.Is(err, drivers.ErrGarbled) {
			return readOnce(ctx, meter)
		}
		return reading, err
	}
	// A meter that answers soon may do so with what it saw before it was asked.
	first, err := read()
	if err != nil || time.Since(start) >= slowReading {
		return first, err
	}
	count := 1
	for _, dim := range []float64{20, 2, 0.2} { // cd/m²
		if first.XYZ.Y() < dim {
			count *= 2
		}
	}
	var readings []drivers.Reading
	for len(readings) == 0 || len(readings) < count && time.Since(start) < 3*slowReading {
		reading, err := read()
		if err != nil {
			return drivers.Reading{}, err
		}
		readings = append(readings, reading)
	}
	return mean(readings), nil
}
