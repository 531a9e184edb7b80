// Package pjlink controls a projector over the network by JBMIA's PJLink, class 1, and emulates one.
package pjlink

import (
	"bufio"
	"context"
	"crypto/md5" //nolint:gosec // the protocol's own
	"errors"
	"fmt"
	"io"
	"net"
	"strconv"
	"strings"
	"time"
)

// Port is the protocol's.
const Port = "4352"

// The states of power, as the command POWR has them. Only the first two can be asked for.
const (
	Standby = "0"
	On      = "1"
	Cooling = "2"
	Warming = "3"
)

// The errors that a projector can answer with.
var (
	ErrPassword    = errors.New("the projector refuses the password")
	ErrUnsupported = errors.New("the projector does not know that command")
	ErrValue       = errors.New("the projector does not take that value")
	ErrNotNow      = errors.New("the projector cannot do that just now")
	ErrFailure     = errors.New("the projector reports a failure of its own")
)

var answers = map[string]error{
	"ERR1": ErrUnsupported, "ERR2": ErrValue, "ERR3": ErrNotNow, "ERR4": ErrFailure, "ERRA": ErrPassword,
}

// Client makes a connection for each command, as projectors close idle ones and some allow only one.
type Client struct {
	Address  string
	Password string
}

// Get asks for a value, such as that of POWR.
func (c Client) Get(ctx context.Context, command string) (string, error) {
	return c.exchange(ctx, command, "?")
}

// Set changes a value.
func (c Client) Set(ctx context.Context, command, value string) error {
	answer, err := c.exchange(ctx, command, value)
	if err == nil && !strings.EqualFold(answer, "OK") {
		return fmt.Errorf("the projector answers %s with %.20q", command, answer)
	}
	return err
}

// LampHours returns each lamp's, or none if the projector does not tell.
func (c Client) LampHours(ctx context.Context) (hours []int) {
	answer, _ := c.Get(ctx, "LAMP") // a laser has no lamp
	for i, word := range strings.Fields(answer) {
		if n, err := strconv.Atoi(word); err == nil && i%2 == 0 { // each is followed by whether it is lit
			hours = append(hours, n)
		}
	}
	return hours
}

func digest(seed, password string) string {
	return fmt.Sprintf("%x", md5.Sum([]byte(seed+password))) //nolint:gosec // the protocol's own
}

func (c Client) exchange(ctx context.Context, command, value string) (string, error) {
	const (
		timeout = 10 * time.Second // an answer is due in 2
		longest = 1024             // two lines of 136 at most
	)
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", c.Address)
	if err != nil {
		return "", fmt.Errorf("cannot reach the projector (%w); check its address, and that it keeps its network on "+
			"in standby", err)
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.SetDeadline(time.Now()) })()
	lines := bufio.NewReader(io.LimitReader(conn, longest))
	greeting, err := readLine(lines)
	if err != nil {
		return "", err
	}
	var proof string
	switch words := strings.Fields(strings.ToUpper(greeting)); {
	case len(words) == 3 && words[0] == "PJLINK" && words[1] == "1":
		proof = digest(strings.Fields(greeting)[2], c.Password)
	case len(words) != 2 || words[0] != "PJLINK" || words[1] != "0":
		return "", fmt.Errorf("%s greets with %.20q, which is not PJLink; check the address", c.Address, greeting)
	}
	if _, err := io.WriteString(conn, proof+"%1"+command+" "+value+"\r"); err != nil {
		return "", fmt.Errorf("the projector has hung up: %w", err)
	}
	line, err := readLine(lines)
	if err != nil {
		return "", err
	}
	return parseAnswer(command, line)
}

func readLine(lines *bufio.Reader) (string, error) {
	line, err := lines.ReadString('\r')
	if err != nil {
		return "", fmt.Errorf("the projector does not answer (%w); check that PJLink is turned on in its menu, and "+
			"that no other controller is connected", err)
	}
	return strings.Trim(line, "\r\n\x00 "), nil
}

// parseAnswer never quotes a line that it does not understand, which could echo the password's digest.
func parseAnswer(command, line string) (string, error) {
	if strings.EqualFold(line, "PJLINK ERRA") {
		return "", ErrPassword
	}
	name, answer, _ := strings.Cut(line, "=")
	if !strings.EqualFold(name, "%1"+command) {
		return "", fmt.Errorf("the projector's answer to %s is not PJLink's; check the address", command)
	}
	if err := answers[strings.ToUpper(answer)]; err != nil {
		return "", err
	}
	return answer, nil
}
