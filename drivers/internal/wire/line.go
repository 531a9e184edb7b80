// Package wire has what the drivers share: one request at a time, each with a deadline, and
// resynchronisation after a failure.
package wire

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/link"
)

// Receiver reads one reply.
type Receiver func(ctx context.Context) error

// Marker is a harmless request whose reply can be told from any other. Replies
// come in order, so nothing older is still to come after it.
type Marker struct {
	Request []byte
	Timeout time.Duration
	// Await skips whatever comes before the reply.
	Await Receiver
	// Tries is how often it is sent to an instrument that says nothing.
	Tries int
}

// Line is a conversation with one instrument.
type Line struct {
	Stream link.Stream
	// Marker is sent first, and again after any failure, when a late reply may
	// be on its way. A protocol whose replies carry a tag needs none.
	Marker *Marker
	// Pace is the pause between bytes, for an instrument that needs one.
	Pace time.Duration

	inStep bool
	// unfinished is how long the instrument may go on with an abandoned request.
	unfinished time.Duration
	unread     []byte
}

// Exchange sends a request and receives its reply, both within the timeout.
func (l *Line) Exchange(ctx context.Context, request []byte, timeout time.Duration, receive Receiver) error {
	if err := l.Resync(ctx); err != nil {
		return err
	}
	err := l.Try(ctx, request, timeout, receive)
	l.inStep = err == nil
	if err != nil && (ctx.Err() != nil || !errors.Is(err, drivers.ErrTimeout)) {
		l.unfinished = timeout
	}
	return err
}

// Resync resynchronises the line if that is due, by sending the marker and skipping to its reply.
func (l *Line) Resync(ctx context.Context) (err error) {
	if l.inStep || l.Marker == nil {
		return nil
	}
	const quiet = 100 * time.Millisecond
	tries := l.Marker.Tries + int(l.unfinished/l.Marker.Timeout)
	for range tries {
		if err = l.Try(ctx, l.Marker.Request, l.Marker.Timeout, l.Marker.Await); ctx.Err() != nil || !Unanswered(err) {
			break
		}
	}
	if err == nil {
		err = l.Drain(ctx, quiet) // earlier tries may be answered yet
	}
	l.inStep = err == nil
	if ctx.Err() == nil {
		l.unfinished = 0
	}
	return err
}

// Try is Exchange without resynchronising first.
func (l *Line) Try(ctx context.Context, request []byte, timeout time.Duration, receive Receiver) error {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	l.unread = nil
	if err := l.Stream.Discard(); err != nil {
		return err
	}
	if err := l.Send(ctx, request); err != nil {
		return err
	}
	return receive(ctx)
}

// Send writes a request, and expects nothing.
func (l *Line) Send(ctx context.Context, request []byte) error {
	for ; l.Pace > 0 && len(request) > 1; request = request[1:] {
		if err := l.Stream.Write(ctx, request[:1]); err != nil {
			return err
		}
		if err := l.Sleep(ctx, l.Pace); err != nil {
			return err
		}
	}
	return l.Stream.Write(ctx, request)
}

// Drain drops whatever comes, until nothing has for a while.
func (l *Line) Drain(ctx context.Context, quiet time.Duration) error {
	const longest = 10 * time.Second
	ctx, cancel := context.WithTimeout(ctx, longest)
	defer cancel()
	l.unread = nil
	for {
		brief, cancel := context.WithTimeout(ctx, quiet)
		_, err := l.Packet(brief, 64)
		cancel()
		if errors.Is(err, drivers.ErrTimeout) && ctx.Err() == nil {
			return nil
		} else if err != nil {
			return err
		}
	}
}

// Packet returns one USB transfer, or what has come so far on a serial line.
func (l *Line) Packet(ctx context.Context, size int) ([]byte, error) {
	packet := make([]byte, size)
	n, err := l.Stream.Read(ctx, packet)
	return packet[:n], err
}

// Garbled returns an error of that kind, and marks the line as needing resynchronisation.
func (l *Line) Garbled(what string, reply []byte) error {
	l.inStep = false
	return fmt.Errorf("%w: %.48q for %s", drivers.ErrGarbled, reply, what)
}

// Unanswered reports whether the instrument is still connected, but sent no valid reply.
func Unanswered(err error) bool {
	return errors.Is(err, drivers.ErrTimeout) || errors.Is(err, drivers.ErrGarbled)
}

// NotFound adds the remedy to a first contact that went unanswered.
func NotFound(err error, instrument string) error {
	if Unanswered(err) {
		return fmt.Errorf("%w; check that %s is on this port and has power", err, instrument)
	}
	return err
}

// Stuck adds the remedy to a first contact over USB that went unanswered.
func Stuck(err error) error {
	if Unanswered(err) {
		return fmt.Errorf("%w; unplug it, plug it in again and retry", err)
	}
	return err
}
