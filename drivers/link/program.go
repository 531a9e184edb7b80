package link

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"time"

	"github.com/tristim/tristim/drivers"
)

type program struct {
	// output has what the program prints, up to its end.
	output  chan []byte
	unread  []byte
	input   io.WriteCloser
	process *os.Process
}

// Start runs a program that drives a meter. The stream writes its input and reads
// both of its outputs. It is gone once the program has ended, and closing it ends
// the program.
func Start(command *exec.Cmd) (Stream, error) {
	p := &program{output: make(chan []byte, 1024)}
	command.Stdout = outputWriter(p.output)
	command.Stderr = outputWriter(p.output)
	command.WaitDelay = time.Second
	endWithParent(command)
	var err error
	if p.input, err = command.StdinPipe(); err == nil {
		err = command.Start()
	}
	if err != nil {
		return nil, fmt.Errorf("%w: %w", drivers.ErrNeedsPerson, err)
	}
	p.process = command.Process
	go func() {
		_ = command.Wait() // what it printed says more than its status
		close(p.output)
	}()
	return p, nil
}

type outputWriter chan<- []byte

func (w outputWriter) Write(data []byte) (int, error) {
	w <- append([]byte(nil), data...)
	return len(data), nil
}

func (p *program) Read(ctx context.Context, into []byte) (int, error) {
	for len(p.unread) == 0 {
		select {
		case more, running := <-p.output:
			p.unread = more
			if !running {
				return 0, drivers.ErrGone
			}
		case <-ctx.Done():
			return 0, whyEnded(ctx)
		}
	}
	n := copy(into, p.unread)
	p.unread = p.unread[n:]
	return n, nil
}

func (p *program) Write(ctx context.Context, data []byte) error {
	if ctx.Err() != nil {
		return whyEnded(ctx)
	}
	if _, err := p.input.Write(data); err != nil {
		return fmt.Errorf("%w: the program that drives it has ended", drivers.ErrGone)
	}
	return nil
}

func (p *program) Discard() error {
	for p.unread = nil; len(p.output) > 0; {
		<-p.output
	}
	return nil
}

func (p *program) Close() error {
	_ = p.process.Kill() // it may have ended already
	for range p.output { // it is closed once the program is gone
	}
	return nil
}
