package wayland

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/platform/drm"
)

// namedOutputVersion is the version of wl_output that gives the connector's name.
const namedOutputVersion = 4

// Output is a display that the compositor uses.
type Output struct {
	platform.Monitor
	// Connector is nil for an output that is on no video card, such as a window.
	Connector *drm.Connector

	global, object word
	x, y           int32
}

func (c *Conn) addOutput(g global) {
	o := &Output{global: g.name}
	o.object = c.bindGlobal(g, namedOutputVersion, handlers{
		outputGeometry: func(e event) {
			o.x = int32(e.words[0])
			o.y = int32(e.words[1])
		},
		outputName: func(e event) { o.Name = e.texts[0] },
	})
	c.outputs = append(c.outputs, o)
}

// Outputs lists the displays from left to right. Wayland has no primary one.
func (c *Conn) Outputs(ctx context.Context) ([]Output, error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if err := c.roundTrip(ctx); err != nil {
		return nil, err
	}
	if version := c.version("wl_output"); version > 0 && version < namedOutputVersion {
		return nil, errors.New("the Wayland compositor is too old to name its outputs; " +
			"upgrade it, or log in to an X11 session")
	}
	var found []Output
	for _, known := range c.outputs {
		o := *known
		if o.Name == "" { // it has only just been plugged in
			continue
		}
		o.Connector = drm.Find(drm.Sysfs, o.Name)
		o.Monitor = platform.Identify(o.Name, o.Connector.EDID())
		found = append(found, o)
	}
	if len(found) == 0 {
		return nil, fmt.Errorf("%w, nor any other; check the desktop's display settings", platform.ErrNoOutput)
	}
	platform.TellTwinsApart(found, func(o *Output) *platform.Monitor { return &o.Monitor })
	slices.SortFunc(found, func(a, b Output) int {
		return cmp.Or(cmp.Compare(a.x, b.x), cmp.Compare(a.y, b.y), cmp.Compare(a.Name, b.Name))
	})
	return found, nil
}

// Output finds a display by its ID, or by the compositor's or the kernel's name for its connector. With no name it
// is the first.
func (c *Conn) Output(ctx context.Context, name string) (Output, error) {
	outputs, err := c.Outputs(ctx)
	if err != nil {
		return Output{}, err
	}
	var names []string
	for _, o := range outputs {
		if name == "" || o.Name == name || o.ID == name || o.Connector != nil && o.Connector.Name == name {
			return o, nil
		}
		names = append(names, "wayland:"+o.Name)
	}
	return Output{}, fmt.Errorf("%w as %q; use %s", platform.ErrNoOutput, name, strings.Join(names, " or "))
}

func (c *Conn) isPlugged(o Output) bool {
	return slices.ContainsFunc(c.outputs, func(known *Output) bool { return known.global == o.global })
}

// Wake switches an output on, where the compositor has wlroots' protocol for that.
func (c *Conn) Wake(o Output) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.version(outputPower) > 0 {
		power := c.create(c.manager(outputPower), getOutputPower, nil, o.object)
		c.send(power, powerSetMode, powerOn)
		c.send(power, powerDestroy)
	}
}
