package xserver

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/jezek/xgb/randr"
	"github.com/jezek/xgb/xproto"

	"github.com/tristim/tristim/internal/platform"
)

// Output is a display that is connected and switched on.
type Output struct {
	platform.Monitor

	id    randr.Output
	crtc  randr.Crtc
	area  xproto.Rectangle
	index int // as Xinerama counts
}

// outputs lists them as Xinerama does: the primary first, and then by controller.
func (s *Server) outputs() ([]Output, error) {
	resources, err := randr.GetScreenResourcesCurrent(s.conn, s.screen.Root).Reply()
	if err != nil {
		return nil, err
	}
	primary, err := randr.GetOutputPrimary(s.conn, s.screen.Root).Reply()
	if err != nil {
		return nil, err
	}
	var found []Output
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
		o := Output{
			id:   id,
			crtc: info.Crtc,
			area: xproto.Rectangle{X: crtc.X, Y: crtc.Y, Width: crtc.Width, Height: crtc.Height},
		}
		o.index = slices.Index(resources.Crtcs, o.crtc)
		if id == primary.Output {
			o.index = -1
		}
		o.Name = string(info.Name)
		o.Monitor = platform.Identify(o.Name, s.edid(o))
		found = append(found, o)
	}
	if len(found) == 0 {
		return nil, fmt.Errorf("%w, nor any other; check with xrandr", platform.ErrNoOutput)
	}
	slices.SortStableFunc(found, func(a, b Output) int { return cmp.Compare(a.index, b.index) })
	for i := range found {
		found[i].index = i
	}
	platform.TellTwinsApart(found, func(o *Output) *platform.Monitor { return &o.Monitor })
	return found, nil
}

func (s *Server) edid(o Output) []byte {
	const longest = 1024 // in units of four bytes
	if atom, err := s.atom("EDID"); err == nil {
		if reply, err := randr.GetOutputProperty(s.conn, o.id, atom, xproto.AtomAny, 0, longest, false, false).
			Reply(); err == nil && len(reply.Data) > 0 {
			return reply.Data
		}
	}
	// XWayland passes on no EDID, but it does keep the kernel's names for the ports.
	if os.Getenv("WAYLAND_DISPLAY") != "" {
		if paths, _ := filepath.Glob("/sys/class/drm/card*-" + filepath.Base(o.Name) + "/edid"); len(paths) == 1 {
			edid, _ := os.ReadFile(paths[0]) // without it, the port's name will do
			return edid
		}
	}
	return nil
}

func (s *Server) chooseOutput(name string) (Output, error) {
	outputs, err := s.outputs()
	if err != nil {
		return Output{}, err
	}
	var names []string
	for _, o := range outputs {
		if name == "" || o.Name == name || o.ID == name {
			return o, nil
		}
		names = append(names, "x11:"+o.Name)
	}
	return Output{}, fmt.Errorf("%w as %q; use %s", platform.ErrNoOutput, name, strings.Join(names, " or "))
}

// relocate finds a display again, wherever it now is. An output's place, controller and index last only until the
// next change of the layout, and its connector may by then have another display.
func (s *Server) relocate(was Output) (Output, error) {
	outputs, err := s.outputs()
	if err != nil {
		return Output{}, err
	}
	i := slices.IndexFunc(outputs, func(o Output) bool { return o.ID == was.ID })
	if i < 0 { // a twin has come or gone, which changes the ID
		i = slices.IndexFunc(outputs, func(o Output) bool { return o.id == was.id && platform.SameUnit(o.ID, was.ID) })
	}
	if i < 0 {
		return Output{}, fmt.Errorf("%w as %s, which was on %s; plug it in again",
			platform.ErrNoOutput, was.ID, was.Name)
	}
	return outputs[i], nil
}

// Relocate returns the output that a display is on now.
func (s *Server) Relocate(ctx context.Context, was Output) (Output, error) {
	return ask(ctx, func() (Output, error) { return s.relocate(was) })
}

// Mirrors lists the other displays that show any of an output's pixels.
func (s *Server) Mirrors(ctx context.Context, o Output) (mirrors []platform.Mirror, err error) {
	outputs, err := s.Outputs(ctx)
	for _, other := range outputs {
		if other.id != o.id && other.bounds().Overlaps(o.bounds()) {
			mirrors = append(mirrors, platform.Mirror{ID: other.ID, Name: other.Name, SharesLUT: other.crtc == o.crtc})
		}
	}
	return mirrors, err
}

func (o Output) bounds() image.Rectangle {
	return image.Rect(0, 0, int(o.area.Width), int(o.area.Height)).Add(image.Pt(int(o.area.X), int(o.area.Y)))
}
