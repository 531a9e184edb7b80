package link

import (
	"bytes"
	"context"
	"io"
	"sync"

	"github.com/tristim/tristim/drivers"
)

// Pipe returns the two ends of a cable in memory: one for a driver, and one for
// an emulator. No read spans two writes, so it serves for USB as well as for a
// serial line; control transfers succeed and go nowhere. Closing either end
// unplugs both.
func Pipe() (USB, io.ReadWriteCloser) {
	const buffered = 4096
	p := &pipe{closed: make(chan struct{})}
	p.toDriver.writes = make(chan []byte, buffered)
	p.toDevice.writes = make(chan []byte, buffered)
	return p, deviceEnd{p}
}

type pipe struct {
	toDriver, toDevice queue
	closed             chan struct{}
	closing            sync.Once
}

type queue struct {
	writes chan []byte
	unread []byte // of the write that was taken last
}

func (p *pipe) Read(ctx context.Context, into []byte) (int, error) {
	return p.receive(ctx, &p.toDriver, into)
}

func (p *pipe) Write(ctx context.Context, data []byte) error {
	if ctx.Err() != nil {
		return whyEnded(ctx)
	}
	return p.send(&p.toDevice, data)
}

func (p *pipe) Control(ctx context.Context, _ Request, _ []byte) (int, error) {
	return 0, p.Write(ctx, nil)
}

func (p *pipe) Discard() error {
	for p.toDriver.unread = nil; len(p.toDriver.writes) > 0; {
		<-p.toDriver.writes
	}
	return nil
}

func (p *pipe) Close() error {
	p.closing.Do(func() { close(p.closed) })
	return nil
}

func (p *pipe) receive(ctx context.Context, from *queue, into []byte) (int, error) {
	if len(from.unread) == 0 {
		select {
		case from.unread = <-from.writes:
		case <-p.closed:
			return 0, drivers.ErrGone
		case <-ctx.Done():
			return 0, whyEnded(ctx)
		}
	}
	n := copy(into, from.unread)
	from.unread = from.unread[n:]
	return n, nil
}

func (p *pipe) send(to *queue, data []byte) error {
	select {
	case <-p.closed:
		return drivers.ErrGone
	default:
	}
	if len(data) > 0 {
		select {
		case to.writes <- bytes.Clone(data):
		default: // an overrun loses bytes
		}
	}
	return nil
}

type deviceEnd struct{ *pipe }

func (d deviceEnd) Read(into []byte) (int, error) {
	return d.receive(context.Background(), &d.toDevice, into)
}

func (d deviceEnd) Write(data []byte) (int, error) { return len(data), d.send(&d.toDriver, data) }
