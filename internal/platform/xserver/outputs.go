package xserver

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/jezek/xgb/randr"
	"github.com/jezek/xgb/xproto"
)

// Output is a display that is connected and switched on.
type Output struct {
	// Name is the port's, such as DP-1.
	Name string
	// ID follows the display from port to port, as it comes from the EDID.
	// Without one, it is the port's name.
	ID string
	// Model and EDID are empty if the display does not say.
	Model string
	EDID  []byte

	id    randr.Output
	crtc  randr.Crtc
	area  xproto.Rectangle
	index int // as Xinerama counts
}

// ErrNoOutput means that the display asked for is unplugged or switched off.
var ErrNoOutput = errors.New("no such display is switched on")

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
		o := Output{Name: string(info.Name), id: id, crtc: info.Crtc, area: xproto.Rectangle{X: crtc.X, Y: crtc.Y, Width: crtc.Width, Height: crtc.Height}}
		if o.index = slices.Index(resources.Crtcs, o.crtc); id == primary.Output {
			o.index = -1
		}
		o.identify(s.edid(o))
		found = append(found, o)
	}
	if len(found) == 0 {
		return nil, fmt.Errorf("%w, nor any other; check with xrandr", ErrNoOutput)
	}
	slices.SortStableFunc(found, func(a, b Output) int { return cmp.Compare(a.index, b.index) })
	alike := map[string]int{}
	for _, o := range found {
		alike[o.ID]++
	}
	for i := range found {
		// Twins with no serial number differ only in their ports.
		if found[i].index = i; alike[found[i].ID] > 1 {
			found[i].ID += "@" + found[i].Name
		}
	}
	return found, nil
}

func (s *Server) edid(o Output) []byte {
	const longest = 1024 // in units of four bytes
	if atom, err := s.atom("EDID"); err == nil {
		if reply, err := randr.GetOutputProperty(s.conn, o.id, atom, xproto.AtomAny, 0, longest, false, false).Reply(); err == nil && len(reply.Data) > 0 {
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

// identify reads the base block of VESA's E-EDID.
func (o *Output) identify(edid []byte) {
	const baseBlock, header, nameTag = 128, "\x00\xff\xff\xff\xff\xff\xff\x00", "\x00\x00\x00\xfc"
	if o.ID = o.Name; len(edid) < baseBlock || string(edid[:8]) != header {
		return
	}
	// Only the fields that name the unit count: the rest differ between HDMI and DisplayPort.
	unit := slices.Concat(edid[8:10], edid[12:18])
	for text := range slices.Chunk(edid[54:126], 18) {
		switch string(text[:4]) {
		case nameTag:
			name, _, _ := strings.Cut(string(text[5:]), "\n")
			o.Model = strings.TrimSpace(strings.ToValidUTF8(name, "?"))
		case "\x00\x00\x00\xff": // the serial number
			unit = append(unit, text[5:]...)
		}
	}
	if o.Model == "" {
		unit = append(unit, edid[10:12]...) // the product code, which may depend on the input
	}
	maker, sum := binary.BigEndian.Uint16(edid[8:]), sha256.Sum256(append(unit, o.Model...))
	letter := func(shift int) rune { return rune('A' + max(min(maker>>shift&31, 26), 1) - 1) }
	o.EDID, o.ID = edid, fmt.Sprintf("%c%c%c-%x", letter(10), letter(5), letter(0), sum[:4])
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
	return Output{}, fmt.Errorf("%w as %q; use %s", ErrNoOutput, name, strings.Join(names, " or "))
}
