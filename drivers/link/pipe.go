package link

import (
	"context"
	"io"
	"sync"

	"github.com/tristim/tristim/drivers"
)

// Pipe returns the two ends of a serial line in memory: one for a driver, and
// one for an emulator. Closing either unplugs both.
func Pipe() (Stream, io.ReadWriteCloser) {
	const buffered = 4096 // as a kernel's is
	p := &pipe{toDriver: make(chan byte, buffered), toDevice: make(chan byte, buffered), closed: make(chan struct{})}
	return p, deviceEnd{p}
}

type pipe struct {
	toDriver, toDevice chan byte
	closed             chan struct{}
	closing            sync.Once
}

func (p *pipe) Read(ctx context.Context, into []byte) (int, error) {
	return p.receive(ctx, p.toDriver, into)
}

func (p *pipe) Write(_ context.Context, data []byte) error { return p.send(p.toDevice, data) }

func (p *pipe) Discard() error {
	for len(p.toDriver) > 0 {
		<-p.toDriver
	}
	return nil
}

func (p *pipe) Close() error {
	p.closing.Do(func() { close(p.closed) })
	return nil
}

func (p *pipe) receive(ctx context.Context, from chan byte, into []byte) (int, error) {
	select {
	case into[0] = <-from:
		return 1, nil
	case <-p.closed:
		return 0, drivers.ErrGone
	case <-ctx.Done():
		return 0, whyEnded(ctx)
	}
}

func (p *pipe) send(to chan byte, data []byte) error {
	select {
	case <-p.closed:
		return drivers.ErrGone
	default:
	}
	for _, b := range data {
		select {
		case to <- b:
		default: // an overrun loses bytes
		}
	}
	return nil
}

type deviceEnd struct{ *pipe }

func (d deviceEnd) Read(into []byte) (int, error) {
	return d.receive(context.Background(), d.toDevice, into)
}

func (d deviceEnd) Write(data []byte) (int, error) { return len(data), d.send(d.toDriver, data) }
