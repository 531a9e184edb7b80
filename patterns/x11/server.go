// Package x11 shows patches on one RandR output of an X server, and reads and
// sets that output's video LUT.
package x11

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/jezek/xgb"
	"github.com/jezek/xgb/randr"
	"github.com/jezek/xgb/xproto"
)

const serverTimeout = 5 * time.Second

// server is a connection to an X server's default screen.
type server struct {
	conn   *xgb.Conn
	screen *xproto.ScreenInfo
	masks  [3]uint32 // of red, green and blue in a pixel
}

// output is a connected RandR output that is switched on.
type output struct {
	name string
	crtc randr.Crtc
	area xproto.Rectangle
}

// xgb would log to standard error, even that there is no .Xauthority.
var silence = sync.OnceFunc(func() { xgb.Logger.SetOutput(io.Discard) })

// within runs requests under a deadline. xgb has none of its own, and panics if
// the connection has closed.
func within(ctx context.Context, requests func() error) error {
	done := make(chan error, 1)
	go func() {
		defer func() {
			if recover() != nil {
				done <- errors.New("the connection to the X server is lost; check that it is still running")
			}
		}()
		done <- requests()
	}()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(serverTimeout):
		return errors.New("the X server does not answer; check that it is still running")
	}
}

func connect(display string) (*server, error) {
	if display == "" {
		if display = os.Getenv("DISPLAY"); display == "" {
			return nil, errors.New("there is no X display, as DISPLAY is not set; run this in a desktop session, set DISPLAY, or use the web screen")
		}
	}
	silence()
	conn, err := xgb.NewConnDisplay(display)
	if err != nil {
		return nil, fmt.Errorf("cannot open the X display %q (%w); check DISPLAY and XAUTHORITY", display, err)
	}
	s := &server{conn: conn, screen: xproto.Setup(conn).DefaultScreen(conn)}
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
	if err := randr.Init(conn); err != nil {
		conn.Close()
		return nil, fmt.Errorf("the X display %q has no RandR extension; enable it, or use the web screen", display)
	}
	return s, nil
}

func (s *server) bits() int { return bits.OnesCount32(s.masks[0]) }

// outputs lists those that are on, the primary first.
func (s *server) outputs() ([]output, error) {
	resources, err := randr.GetScreenResourcesCurrent(s.conn, s.screen.Root).Reply()
	if err != nil {
		return nil, err
	}
	primary, err := randr.GetOutputPrimary(s.conn, s.screen.Root).Reply()
	if err != nil {
		return nil, err
	}
	var found []output
	for _, id := range resources.Outputs {
		info, err := randr.GetOutputInfo(s.conn, id, resources.ConfigTimestamp).Reply()
		if err != nil {
			return nil, err
		}
		if info.Crtc == 0 {
			continue
		}
		crtc, err := randr.GetCrtcInfo(s.conn, info.Crtc, resources.ConfigTimestamp).Reply()
		if err != nil {
			return nil, err
		}
		found = append(found, output{string(info.Name), info.Crtc, xproto.Rectangle{X: crtc.X, Y: crtc.Y, Width: crtc.Width, Height: crtc.Height}})
		if last := len(found) - 1; id == primary.Output {
			found[0], found[last] = found[last], found[0]
		}
	}
	if len(found) == 0 {
		return nil, errors.New("the X display has no output that is switched on; check with xrandr")
	}
	return found, nil
}

func (s *server) chooseOutput(name string) (output, error) {
	outputs, err := s.outputs()
	if err != nil {
		return output{}, err
	}
	var names []string
	for _, o := range outputs {
		if name == "" || o.name == name {
			return o, nil
		}
		names = append(names, "x11:"+o.name)
	}
	return output{}, fmt.Errorf("no output named %q is switched on; use %s", name, strings.Join(names, " or "))
}
