// Package xserver is the one client of an X server. It finds the displays, covers
// one with patches, sets their video LUTs and profiles, and tells when the user is away.
package xserver

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"os"
	"sync"
	"time"

	"github.com/jezek/xgb"
	"github.com/jezek/xgb/dpms"
	"github.com/jezek/xgb/randr"
	"github.com/jezek/xgb/screensaver"
	"github.com/jezek/xgb/xproto"
)

const serverTimeout = 5 * time.Second

// Server is a connection to an X server's default screen.
type Server struct {
	conn      *xgb.Conn
	screen    *xproto.ScreenInfo
	masks     [3]uint32 // of red, green and blue in a pixel
	hasSaver  bool
	hasDPMS   bool
	lastInput time.Time
}

// xgb would log to standard error, even that there is no .Xauthority.
var silence = sync.OnceFunc(func() { xgb.Logger.SetOutput(io.Discard) })

// ask runs requests under a deadline. xgb has none of its own, and panics if the
// connection has closed.
func ask[T any](ctx context.Context, requests func() (T, error)) (T, error) {
	var answer, none T
	done := make(chan error, 1)
	go func() {
		defer func() {
			if recover() != nil {
				done <- errors.New("the connection to the X server is lost; check that it is still running")
			}
		}()
		var err error
		answer, err = requests()
		done <- err
	}()
	select {
	case err := <-done:
		return answer, err
	case <-ctx.Done():
		return none, ctx.Err()
	case <-time.After(serverTimeout):
		return none, errors.New("the X server does not answer; check that it is still running")
	}
}

// within is ask for requests with no answer.
func within(ctx context.Context, requests func() error) error {
	_, err := ask(ctx, func() (struct{}, error) { return struct{}{}, requests() })
	return err
}

// Connect opens a display such as ":0". An empty one means $DISPLAY.
func Connect(ctx context.Context, display string) (*Server, error) {
	return ask(ctx, func() (*Server, error) { return connect(display) })
}

// Outputs lists the displays that are switched on, the primary first.
func (s *Server) Outputs(ctx context.Context) ([]Output, error) { return ask(ctx, s.outputs) }

// Output finds a display by its name or its ID, or with neither the primary one.
func (s *Server) Output(ctx context.Context, name string) (Output, error) {
	return ask(ctx, func() (Output, error) { return s.chooseOutput(name) })
}

// Close ends the connection.
func (s *Server) Close() error {
	return within(context.Background(), func() error {
		s.conn.Close()
		return nil
	})
}

func (s *Server) atom(name string) (xproto.Atom, error) {
	reply, err := xproto.InternAtom(s.conn, false, uint16(len(name)), name).Reply()
	if err != nil {
		return 0, err
	}
	return reply.Atom, nil
}

func connect(display string) (*Server, error) {
	if display == "" {
		if display = os.Getenv("DISPLAY"); display == "" {
			return nil, errors.New("there is no X display, as DISPLAY is not set; " +
				"run this in a desktop session, set DISPLAY, or use the web screen")
		}
	}
	silence()
	conn, err := xgb.NewConnDisplay(display)
	if err != nil {
		return nil, fmt.Errorf("cannot open the X display %q (%w); check DISPLAY and XAUTHORITY", display, err)
	}
	s := &Server{conn: conn, screen: xproto.Setup(conn).DefaultScreen(conn)}
	for _, depth := range s.screen.AllowedDepths {
		for _, visual := range depth.Visuals {
			if visual.VisualId == s.screen.RootVisual && visual.Class == xproto.VisualClassTrueColor {
				s.masks = [3]uint32{visual.RedMask, visual.GreenMask, visual.BlueMask}
			}
		}
	}
	if s.bits() < 8 {
		conn.Close()
		return nil, fmt.Errorf("the X display %q has under 8 bits a channel; start it at depth 24 or 30", display)
	}
	if !enable(conn, "RANDR", randr.Init) {
		conn.Close()
		return nil, fmt.Errorf("the X display %q has no RandR extension; enable it, or use the web screen", display)
	}
	s.hasSaver = enable(conn, "MIT-SCREEN-SAVER", screensaver.Init)
	if enable(conn, "DPMS", dpms.Init) {
		info, err := dpms.Info(conn).Reply()
		s.hasDPMS = err == nil && info.State
	}
	return s, nil
}

func (s *Server) bits() int { return bits.OnesCount32(s.masks[0]) }
