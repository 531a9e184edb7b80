// Package wayland is the one client of a Wayland compositor. It finds the outputs, covers one with patches, holds
// wlroots' gamma control, and tells when the user is away. It speaks the wire protocol itself.
package wayland

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"
)

const (
	appName = "tristim"
	// answerTimeout allows for a compositor that renders in software on a busy machine.
	answerTimeout      = time.Minute
	displayID     word = 1
)

// handlers take an object's events. Other events are dropped.
type handlers map[message]func(event)

type global struct {
	kind          string
	name, version word
}

// Conn is a connection to a compositor. It is safe for concurrent use.
//
// Its exported methods take the mutex. All others, and the handlers, are called with the mutex held.
type Conn struct {
	path   string
	socket *net.UnixConn

	mutex sync.Mutex
	// changed is closed and replaced after each event.
	changed chan struct{}
	// err is the first failure, after which requests do nothing. lost is closed by then.
	err  error
	lost chan struct{}

	objects  map[word]handlers
	lastID   word
	freeIDs  []word
	registry word
	globals  []global
	bound    map[string]word
	outputs  []*Output
}

// InSession reports whether the environment names a compositor.
func InSession() bool { return os.Getenv("WAYLAND_DISPLAY") != "" }

// SocketPath returns the socket of a display such as "wayland-0". An empty display means $WAYLAND_DISPLAY.
func SocketPath(display string) (string, error) {
	display = cmp.Or(display, os.Getenv("WAYLAND_DISPLAY"))
	folder := os.Getenv("XDG_RUNTIME_DIR")
	switch {
	case display == "":
		return "", errors.New("there is no Wayland compositor, as WAYLAND_DISPLAY is not set; " +
			"run this in a desktop session, set WAYLAND_DISPLAY, or use the x11 or the web screen")
	case filepath.IsAbs(display):
		return display, nil
	case folder == "":
		return "", errors.New("the Wayland compositor cannot be found, as XDG_RUNTIME_DIR is not set; " +
			"run this in a desktop session")
	}
	return filepath.Join(folder, display), nil
}

// Connect opens a display, which is as for [SocketPath].
func Connect(ctx context.Context, display string) (*Conn, error) {
	path, err := SocketPath(display)
	if err != nil {
		return nil, err
	}
	socket, err := net.DialUnix("unix", nil, &net.UnixAddr{Name: path})
	if err != nil {
		return nil, fmt.Errorf("cannot reach the Wayland compositor (%w); check that it runs, and WAYLAND_DISPLAY", err)
	}
	c := &Conn{
		path:    path,
		socket:  socket,
		changed: make(chan struct{}),
		lost:    make(chan struct{}),
		objects: map[word]handlers{},
		bound:   map[string]word{},
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	go c.readEvents()
	c.newObject(handlers{
		displayError: func(e event) { c.lose(fmt.Errorf("it refused a request: %s", e.texts[0])) },
		displayDeleteID: func(e event) {
			delete(c.objects, e.words[0])
			c.freeIDs = append(c.freeIDs, e.words[0])
		},
	})
	c.registry = c.create(displayID, displayGetRegistry, handlers{
		registryGlobal:       c.addGlobal,
		registryGlobalRemove: c.removeGlobal,
	})
	if err := c.roundTrip(ctx); err != nil {
		c.lose(err)
		return nil, err
	}
	return c, nil
}

// Path returns the path of the compositor's socket.
func (c *Conn) Path() string { return c.path }

// Offers reports whether the compositor has a global interface.
func (c *Conn) Offers(kind string) bool {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return c.version(kind) > 0
}

// Close ends the connection, and with it every window and control.
func (c *Conn) Close() error {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.lose(net.ErrClosed)
	return nil
}

func (c *Conn) lose(cause error) {
	if c.err == nil {
		c.err = fmt.Errorf("the connection to the Wayland compositor is lost (%w); check that it still runs", cause)
		close(c.lost)
		_ = c.socket.Close() // nothing is buffered
	}
}

func (c *Conn) readEvents() {
	for reader, alive := bufio.NewReader(c.socket), true; alive; {
		object, opcode, body, err := readEvent(reader)
		c.mutex.Lock()
		if err == nil {
			err = c.dispatch(object, opcode, body)
		}
		if err != nil {
			c.lose(err)
		}
		alive = c.err == nil
		close(c.changed)
		c.changed = make(chan struct{})
		c.mutex.Unlock()
	}
}

func (c *Conn) dispatch(object word, opcode uint16, body []byte) error {
	for m, handle := range c.objects[object] {
		if m.opcode == opcode {
			e, err := decode(m.signature, body)
			if err == nil {
				handle(e)
			}
			return err
		}
	}
	return nil
}

func (c *Conn) newObject(h handlers) word {
	id := c.lastID + 1
	if last := len(c.freeIDs) - 1; last >= 0 {
		id = c.freeIDs[last]
		c.freeIDs = c.freeIDs[:last]
	}
	c.lastID = max(c.lastID, id)
	c.objects[id] = h
	return id
}

// send makes a request. A failure shows at the next wait.
func (c *Conn) send(object word, request message, arguments ...argument) {
	p, err := encode(object, request, arguments)
	if err == nil {
		err = c.socket.SetWriteDeadline(time.Now().Add(answerTimeout))
	}
	if err == nil {
		err = writePacket(c.socket, p)
	}
	if err != nil {
		c.lose(err)
	}
}

// create makes a request whose first argument is a new object.
func (c *Conn) create(object word, request message, h handlers, arguments ...argument) word {
	id := c.newObject(h)
	c.send(object, request, append([]argument{id}, arguments...)...)
	return id
}

// wait gives up the mutex until the handlers have made a condition true.
func (c *Conn) wait(ctx context.Context, holds func() bool) error {
	for c.err == nil && !holds() {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		changed := c.changed
		c.mutex.Unlock()
		select {
		case <-changed:
		case <-c.lost:
		case <-ctx.Done():
		}
		c.mutex.Lock()
	}
	return c.err
}

var errNoAnswer = errors.New("the Wayland compositor does not answer; check that it still runs")

// awaitAnswer is wait for something that a compositor does at once.
func (c *Conn) awaitAnswer(ctx context.Context, holds func() bool) error {
	ctx, cancel := context.WithTimeoutCause(ctx, answerTimeout, errNoAnswer)
	defer cancel()
	return c.wait(ctx, holds)
}

// callback makes a request that is answered once, and returns the condition that it has been.
func (c *Conn) callback(object word, request message) func() bool {
	done := false
	c.create(object, request, handlers{callbackDone: func(event) { done = true }})
	return func() bool { return done }
}

// roundTrip waits until the compositor has dealt with every request so far.
func (c *Conn) roundTrip(ctx context.Context) error {
	return c.awaitAnswer(ctx, c.callback(displayID, displaySync))
}

func (c *Conn) addGlobal(e event) {
	g := global{name: e.words[0], kind: e.texts[0], version: e.words[1]}
	c.globals = append(c.globals, g)
	if g.kind == "wl_output" {
		c.addOutput(g)
	}
}

func (c *Conn) removeGlobal(e event) {
	c.globals = slices.DeleteFunc(c.globals, func(g global) bool { return g.name == e.words[0] })
	c.outputs = slices.DeleteFunc(c.outputs, func(o *Output) bool { return o.global == e.words[0] })
}

func (c *Conn) find(kind string) global {
	for _, g := range c.globals {
		if g.kind == kind {
			return g
		}
	}
	return global{}
}

// version returns 0 if the compositor has no such global.
func (c *Conn) version(kind string) word { return c.find(kind).version }

func (c *Conn) bindGlobal(g global, version word, h handlers) word {
	id := c.newObject(h)
	c.send(c.registry, registryBind, g.name, text(g.kind), min(version, g.version), id)
	return id
}

// bind returns a new object of a global that the compositor must have.
func (c *Conn) bind(kind string, version word, h handlers) word {
	g := c.find(kind)
	if g.version == 0 {
		c.lose(fmt.Errorf("it has no %s", kind))
	}
	return c.bindGlobal(g, version, h)
}

// manager returns the one object of a global whose events are not needed, at version 1.
func (c *Conn) manager(kind string) word {
	if c.bound[kind] == 0 {
		c.bound[kind] = c.bind(kind, 1, nil)
	}
	return c.bound[kind]
}
