// Package web shows patches on a page, in any browser that can reach this
// machine. Frames go out as server-sent events, and the page acknowledges each
// once it has been painted.
package web

import (
	"context"
	"crypto/rand"
	"fmt"
	"net"
	"net/http"
	"os"
	"sync"
	"time"

	"github.com/tristim/tristim/patterns"
)

// Port is the usual one to listen on.
const Port = "7411"

// event is a frame as the page takes it.
type event struct {
	Serial     int            `json:"serial"`
	Patch      patterns.Codes `json:"patch"`
	Background patterns.Codes `json:"background"`
	Box        [4]float64     `json:"box"` // left, top, width and height
}

type screen struct {
	server *http.Server
	url    string
	token  string // empty on loopback

	cancelled chan struct{}
	cancel    func() // closes cancelled, once

	mutex   sync.Mutex
	changed chan struct{} // closed and replaced whenever a field below changes
	current event
	painted int // the serial last acknowledged
	page    int // counts connections; only the latest is served
}

// New takes over the listener, and returns the screen and the address of its
// page. Off loopback, that address carries a token which every request needs.
// The screen also implements [patterns.Canceller].
func New(listener net.Listener) (patterns.Screen, string) {
	s := &screen{changed: make(chan struct{}), cancelled: make(chan struct{})}
	s.cancel = sync.OnceFunc(func() { close(s.cancelled) })
	host, port, _ := net.SplitHostPort(listener.Addr().String())
	ip := net.ParseIP(host)
	if name, err := os.Hostname(); err == nil && ip.IsUnspecified() {
		host = name
	}
	s.url = "http://" + net.JoinHostPort(host, port) + "/"
	if !ip.IsLoopback() {
		s.token = rand.Text()
		s.url += "?token=" + s.token
	}
	s.server = &http.Server{
		Handler:           s.routes(),
		ReadHeaderTimeout: 10 * time.Second,
		IdleTimeout:       time.Minute,
		MaxHeaderBytes:    16 << 10,
	}
	go func() { _ = s.server.Serve(listener) }() // a failure shows as no page answering
	return s, s.url
}

// state returns the shared fields after an optional change to them, and a
// channel that is closed at the next change.
func (s *screen) state(change func()) (current event, painted, page int, changed <-chan struct{}) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if change != nil {
		change()
		close(s.changed)
		s.changed = make(chan struct{})
	}
	return s.current, s.painted, s.page, s.changed
}

func (s *screen) Show(ctx context.Context, f patterns.Frame) error {
	current, painted, _, changed := s.state(func() {
		s.current = event{s.current.Serial + 1, f.Patch, f.Background, [4]float64{f.Left, f.Top, f.Width, f.Height}}
	})
	for painted != current.Serial {
		select {
		case <-changed:
			_, painted, _, changed = s.state(nil)
		case <-ctx.Done():
			return fmt.Errorf("no browser has shown the patch; open the page and keep it in view (%w)", ctx.Err())
		}
	}
	return nil
}

func (s *screen) Cancelled() <-chan struct{} { return s.cancelled }

// Bits is 8, which is all that CSS colours are sure to have.
func (s *screen) Bits() int { return 8 }

func (s *screen) Close() error { return s.server.Close() }
