package kms

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/platform/drm"
)

// pipe is the way from a framebuffer to one display, as it was found.
type pipe struct {
	display         Display
	connector, crtc map[string]drm.Property
	crtcID          uint32
	// primary is the plane to draw on, and others are the rest of those that the CRTC shows, such as a pointer.
	primary map[string]drm.Property
	others  []map[string]drm.Property
	// depth is that of the picture that was shown, or 0.
	depth int
}

// readPipe needs no mastership.
func readPipe(card *drm.Card, d Display) (p *pipe, err error) {
	if !card.Atomic {
		return nil, fmt.Errorf("the driver of %s has no atomic mode setting; measure in a desktop session", d.node)
	}
	p = &pipe{display: d}
	if p.connector, err = card.Properties(d.port.ID); err != nil {
		return nil, err
	}
	if p.crtcID = uint32(p.connector["CRTC_ID"].Value); p.crtcID != 0 {
		p.crtc, err = card.Properties(p.crtcID)
	} else {
		err = p.findFreeCRTC(card)
	}
	if err != nil {
		return nil, err
	}
	return p, p.findPlanes(card)
}

func (p *pipe) findFreeCRTC(card *drm.Card) (err error) {
	for _, p.crtcID = range p.display.port.CRTCs {
		if p.crtc, err = card.Properties(p.crtcID); err != nil || p.crtc["MODE_ID"].Blob == nil {
			return err
		}
	}
	return fmt.Errorf("the video card cannot drive %s beside its other displays; unplug one of those", p.display.Name)
}

func (p *pipe) findPlanes(card *drm.Card) error {
	planes, err := card.Planes()
	if err != nil {
		return err
	}
	// A plane that is in use here comes before one that is free.
	slices.SortStableFunc(planes, func(a, b drm.Plane) int { return int(b.CRTC) - int(a.CRTC) })
	for _, plane := range planes {
		if !slices.Contains(plane.CRTCs, p.crtcID) || plane.CRTC != 0 && plane.CRTC != p.crtcID {
			continue
		}
		properties, err := card.Properties(plane.ID)
		if err != nil {
			return err
		}
		if kind := properties["type"]; p.primary == nil && kind.Value == kind.Choices["Primary"] {
			p.primary = properties
			p.depth = card.Depth(plane.Framebuffer)
		} else if plane.CRTC != 0 {
			p.others = append(p.others, properties)
		}
	}
	if p.primary == nil {
		return errors.New("the video card has no free plane for " + p.display.Name + "; unplug another display")
	}
	return nil
}

// mode is the one that the display has, or else the one that it prefers.
func (p *pipe) mode() (mode drm.Mode) {
	if _, err := binary.Decode(p.crtc["MODE_ID"].Blob, binary.NativeEndian, &mode); err != nil {
		return p.display.port.Modes[0]
	}
	return mode
}

// changes are settings, each with what it replaces.
type changes struct{ wanted, found []drm.Setting }

// set does nothing if the card has no such property.
func (c *changes) set(of map[string]drm.Property, name string, value uint64, blob []byte) {
	if property, has := of[name]; has {
		c.found = append(c.found, property.Setting)
		c.wanted = append(c.wanted, drm.Setting{Object: property.Object, Name: name, Value: value, Blob: blob})
	}
}

func (c *changes) choose(of map[string]drm.Property, name, choice string) {
	if value, offered := of[name].Choices[choice]; offered {
		c.set(of, name, value, nil)
	}
}

// signal has the card send each code as it is, in SDR. With asFound, the range and the link's depth stay.
func (p *pipe) signal(asFound bool) (c changes) {
	const tenBits = 10
	c.choose(p.connector, "Colorspace", "Default")
	c.set(p.connector, "HDR_OUTPUT_METADATA", 0, nil)
	c.set(p.crtc, "CTM", 0, nil)
	c.set(p.crtc, "DEGAMMA_LUT", 0, nil)
	lut := p.crtc["GAMMA_LUT"]
	if p.isHDR() { // its curve is then no calibration
		lut.Blob = nil
	}
	c.set(p.crtc, "GAMMA_LUT", 0, lut.Blob)
	if !asFound {
		c.choose(p.connector, "Broadcast RGB", "Full")
		depth := p.connector["max bpc"]
		c.set(p.connector, "max bpc", max(depth.Value, min(depth.Highest, tenBits)), nil)
	}
	return c
}

// isHDR reads the transfer function, which follows the type of metadata in the kernel's hdr_output_metadata.
func (p *pipe) isHDR() bool {
	metadata := p.connector["HDR_OUTPUT_METADATA"].Blob
	return len(metadata) > 4 && metadata[4] != 0
}

// picture wakes the display, and shows a framebuffer and nothing else.
func (p *pipe) picture(framebuffer uint32) (c changes) {
	const fixedPoint, upright, opaque = 16, 1, 0xffff
	mode := p.mode()
	timing, _ := binary.Append(nil, binary.NativeEndian, mode) // it is all numbers
	c.set(p.connector, "CRTC_ID", uint64(p.crtcID), nil)
	c.set(p.crtc, "MODE_ID", 0, timing)
	c.set(p.crtc, "ACTIVE", 1, nil)
	width, height := uint64(mode.Width), uint64(mode.Height)
	for name, value := range map[string]uint64{
		"FB_ID": uint64(framebuffer), "CRTC_ID": uint64(p.crtcID), "rotation": upright, "alpha": opaque,
		"CRTC_X": 0, "CRTC_Y": 0, "CRTC_W": width, "CRTC_H": height,
		"SRC_X": 0, "SRC_Y": 0, "SRC_W": width << fixedPoint, "SRC_H": height << fixedPoint,
	} {
		c.set(p.primary, name, value, nil)
	}
	for _, plane := range p.others {
		c.set(plane, "FB_ID", 0, nil)
		c.set(plane, "CRTC_ID", 0, nil)
	}
	return c
}

// deepest returns the most bits that are worth sending.
func (p *pipe) deepest(asFound bool) int {
	limit, limited := p.connector["max bpc"]
	stated := drm.StatedDepth(p.display.EDID)
	if stated > 0 && stated < 10 || asFound && (limited && limit.Value < 10 || p.display.Held && p.depth == 8) {
		return 8
	}
	return 10
}

func (p *pipe) lutSize() int { return int(p.crtc["GAMMA_LUT_SIZE"].Value) }

// curvesIn returns nil if the card has no video LUT.
func (p *pipe) curvesIn(lut []byte) *tone.Curves {
	if p.lutSize() < 2 {
		return nil
	}
	return drm.RampOf(lut).Curves().OrLinear()
}

// lutFor bypasses the video LUT for linear curves, which is exact on every card.
func (p *pipe) lutFor(curves *tone.Curves) drm.Setting {
	setting := drm.Setting{Object: p.crtcID, Name: "GAMMA_LUT"}
	if linear := tone.Linear(); curves != nil && !slices.Equal(drm.NewRamp(curves, p.lutSize()).Blob(),
		drm.NewRamp(linear, p.lutSize()).Blob()) {
		setting.Blob = drm.NewRamp(curves, p.lutSize()).Blob()
	}
	return setting
}

// load sets the video LUT. A card that has none takes only linear curves.
func (p *pipe) load(card *drm.Card, curves *tone.Curves) (drm.Setting, error) {
	if p.lutSize() < 2 {
		if curves.IsLinear() {
			return drm.Setting{}, nil
		}
		return drm.Setting{}, fmt.Errorf("the video card has no video LUT for %s, so it takes no curves",
			p.display.Name)
	}
	lut := p.lutFor(curves)
	if err := card.Commit(lut); err != nil {
		return lut, fmt.Errorf("the video card refused the curves: %w", err)
	}
	return lut, nil
}
