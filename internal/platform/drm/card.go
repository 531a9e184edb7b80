package drm

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime"
	"slices"
)

// Card is an open video card. Anybody may read it, but only its one master may change it. Whoever opens a card that
// has no master becomes that.
type Card struct {
	file *os.File
	// Atomic is false for a driver that has only the legacy interface.
	Atomic bool
}

// Open opens a card's node, such as /dev/dri/card0.
func Open(path string) (*Card, error) {
	const atomic = 3
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if errors.Is(err, fs.ErrPermission) {
		return nil, fmt.Errorf("%w; log in at the machine's own console, or join the group video", err)
	}
	if err != nil {
		return nil, err
	}
	c := &Card{file: file}
	c.Atomic = call(c, setCapability, &capabilityInfo{atomic, 1}) == nil
	return c, nil
}

// Close also ends any mastership, and takes this process's pictures off the screen.
func (c *Card) Close() error { return c.file.Close() }

// IsMaster asks for something that only the master is not forbidden.
func (c *Card) IsMaster() bool {
	return !errors.Is(call(c, authenticate, new(uint32)), fs.ErrPermission)
}

// DropMaster leaves the card free for others. It does nothing unless this is the master.
func (c *Card) DropMaster() { _ = call(c, dropMaster, &struct{}{}) }

// RetakeMaster succeeds if this was the master before, and nobody else is now.
func (c *Card) RetakeMaster() bool { return call(c, setMaster, &struct{}{}) == nil }

// Mode is a display's timing, as the kernel has it.
type Mode struct {
	Clock   uint32
	Width   uint16
	Across  [4]uint16
	Height  uint16
	Down    [4]uint16
	Refresh uint32
	Flags   uint32
	Kind    uint32
	Name    [32]byte
}

// Port is a connector, as its card describes it.
type Port struct {
	ID uint32
	// Name is the kernel's, such as HDMI-A-1.
	Name      string
	Connected bool
	// Modes has the display's preferred one first.
	Modes []Mode
	// CRTCs are those that can drive it.
	CRTCs []uint32
}

// portKinds are the kernel's names for the types of connector.
var portKinds = []string{
	"Unknown", "VGA", "DVI-I", "DVI-D", "DVI-A", "Composite", "SVIDEO", "LVDS", "Component", "DIN", "DP", "HDMI-A",
	"HDMI-B", "TV", "eDP", "Virtual", "DSI", "DPI", "Writeback", "SPI", "USB",
}

// mostObjects is far more than any card has of one kind.
const mostObjects = 256

func (c *Card) resources() (crtcs, connectors []uint32, err error) {
	var pinner runtime.Pinner
	defer pinner.Unpin()
	crtcs = make([]uint32, mostObjects)
	connectors = make([]uint32, mostObjects)
	info := resourcesInfo{
		crtcs: address(&pinner, crtcs), crtcCount: mostObjects,
		connectors: address(&pinner, connectors), connectorCount: mostObjects,
	}
	err = call(c, getResources, &info)
	return crtcs[:min(info.crtcCount, mostObjects)], connectors[:min(info.connectorCount, mostObjects)], err
}

// among returns the CRTCs that a mask names.
func among(crtcs []uint32, mask uint32) (named []uint32) {
	for i, crtc := range crtcs {
		if mask>>i&1 == 1 {
			named = append(named, crtc)
		}
	}
	return named
}

// Ports lists the connectors. For the master, the card first looks at what is plugged into each.
func (c *Card) Ports() (ports []Port, err error) {
	_, connectors, err := c.resources()
	if err != nil {
		return nil, err
	}
	for _, id := range connectors {
		_ = call(c, getConnector, &connectorInfo{id: id}) // asking for no modes is what makes it look
		if port, err := c.Port(id); err == nil {          // a dock's connector can vanish
			ports = append(ports, port)
		}
	}
	return ports, nil
}

// Port returns what the card last found on a connector.
func (c *Card) Port(id uint32) (Port, error) {
	const connected, preferred = 1, 1 << 3
	var pinner runtime.Pinner
	defer pinner.Unpin()
	encoders := make([]uint32, mostObjects)
	modes := make([]Mode, mostObjects)
	info := connectorInfo{
		id:       id,
		encoders: address(&pinner, encoders), encoderCount: mostObjects,
		modes: address(&pinner, modes), modeCount: mostObjects,
	}
	crtcs, _, err := c.resources()
	if err := errors.Join(err, call(c, getConnector, &info)); err != nil {
		return Port{}, err
	}
	port := Port{ID: id, Connected: info.connection == connected, Modes: modes[:min(info.modeCount, mostObjects)]}
	port.Name = fmt.Sprint(portKinds[int(info.kind)%len(portKinds)], "-", info.kindNumber)
	slices.SortStableFunc(port.Modes, func(a, b Mode) int { return int(b.Kind&preferred) - int(a.Kind&preferred) })
	for _, id := range encoders[:min(info.encoderCount, mostObjects)] {
		if encoder := (encoderInfo{id: id}); call(c, getEncoder, &encoder) == nil {
			port.CRTCs = append(port.CRTCs, among(crtcs, encoder.possibleCRTCs)...)
		}
	}
	return port, nil
}

// Plane is a layer of a picture.
type Plane struct {
	// CRTC and Framebuffer are 0 while it is not shown.
	ID, CRTC, Framebuffer uint32
	// CRTCs are those that can show it.
	CRTCs []uint32
}

// Planes lists every plane of an atomic card.
func (c *Card) Planes() (planes []Plane, err error) {
	var pinner runtime.Pinner
	defer pinner.Unpin()
	ids := make([]uint32, mostObjects)
	list := planesInfo{planes: address(&pinner, ids), count: mostObjects}
	crtcs, _, err := c.resources()
	if err := errors.Join(err, call(c, getPlanes, &list)); err != nil {
		return nil, err
	}
	for _, id := range ids[:min(list.count, mostObjects)] {
		info := planeInfo{id: id}
		if err := call(c, getPlane, &info); err != nil {
			return nil, err
		}
		planes = append(planes, Plane{id, info.crtc, info.framebuffer, among(crtcs, info.possibleCRTCs)})
	}
	return planes, nil
}

// Depth returns the bits in each channel of a framebuffer, as 8 or 10, or 0 if that cannot be told.
func (c *Card) Depth(framebuffer uint32) int {
	info := framebufferInfo{id: framebuffer}
	if call(c, getFramebuffer, &info) != nil {
		return 0
	}
	for _, handle := range info.handles { // which the master and root are given
		_ = call(c, closeHandle, &handleInfo{handle: handle})
	}
	// Such as XR30, XB48 and, in half floats, XB4H.
	if slices.Contains([]string{"30", "48", "4H"}, string(info.format[2:])) {
		return 10
	}
	return 8
}

// scanout uses only the legacy interface, which every driver has.
func (c *Card) scanout(connectorID uint32) Scanout {
	connector := connectorInfo{id: connectorID}
	if call(c, getConnector, &connector) != nil {
		return Scanout{}
	}
	encoder := encoderInfo{id: connector.encoder}
	if call(c, getEncoder, &encoder) != nil {
		return Scanout{}
	}
	crtc := crtcInfo{id: encoder.crtc}
	if call(c, getCRTC, &crtc) != nil {
		return Scanout{}
	}
	return Scanout{Known: true, Bits: max(c.Depth(crtc.framebuffer), 8), HasLUT: crtc.lutSize > 1}
}
