package wlsession

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"strings"
	"time"

	"github.com/tristim/tristim/calib/tone"
)

// holderTimeout allows for starting a process on a busy machine.
const holderTimeout = time.Minute

// HolderReady is the line that a holder prints once it answers. Any other line is its error.
const HolderReady = "ready"

// holderLink is a connection to a holder.
type holderLink struct {
	net.Conn
	replies *json.Decoder
}

func dialHolder(ctx context.Context, d display) (*holderLink, error) {
	return dialSocket(ctx, holderSocket(d))
}

func dialSocket(ctx context.Context, path string) (*holderLink, error) {
	conn, err := new(net.Dialer).DialContext(ctx, "unix", path)
	if err != nil {
		return nil, err
	}
	return &holderLink{Conn: conn, replies: json.NewDecoder(conn)}, nil
}

// reachHolder links to a display's holder, and starts one if there is none or it is just ending.
func reachHolder(ctx context.Context, d display) (*holderLink, error) {
	if link, err := dialHolder(ctx, d); err == nil {
		if _, err := link.ask(holderRequest{Action: actionLasting}); err == nil {
			return link, nil
		}
		_ = link.Close() // it has failed already
	}
	if err := startHolder(ctx, d); err != nil {
		return nil, err
	}
	return dialHolder(ctx, d)
}

func startHolder(ctx context.Context, d display) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	output, input, err := os.Pipe()
	if err != nil {
		return err
	}
	defer output.Close()
	command := exec.Command(self, HoldCommand, "--", d.conn.Path(), d.ID)
	command.Dir = "/"
	command.Stdout = input
	command.SysProcAttr = detached()
	if err := errors.Join(command.Start(), input.Close()); err != nil {
		return fmt.Errorf("cannot start the process that holds the curves: %w", err)
	}
	go func() { _ = command.Wait() }() // so that a daemon gathers no zombies
	ctx, cancel := context.WithTimeout(ctx, holderTimeout)
	defer cancel()
	defer context.AfterFunc(ctx, func() { _ = output.Close() })()
	line, err := bufio.NewReader(output).ReadString('\n')
	if err != nil {
		return fmt.Errorf("the process that holds the curves did not start: %w", errors.Join(ctx.Err(), err))
	}
	if line = strings.TrimSpace(line); line != HolderReady {
		return errors.New(line)
	}
	return nil
}

func (l *holderLink) ask(request holderRequest) (*tone.Curves, error) {
	var reply holderReply
	err := l.SetDeadline(time.Now().Add(holderTimeout))
	if err == nil {
		err = json.NewEncoder(l).Encode(request)
	}
	if err == nil {
		err = l.replies.Decode(&reply)
	}
	if err == nil && reply.Error != "" {
		err = errors.New(reply.Error)
	}
	if err != nil {
		return nil, fmt.Errorf("the video LUT is lost (%w); check that the display is on, and run tristim load", err)
	}
	return reply.Curves, nil
}
