package wayland

import (
	"context"
	"encoding/binary"
	"errors"
	"slices"

	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/platform/drm"
)

// ErrGammaRefused means that another program holds an output's gamma control, or that it has no video LUT.
var ErrGammaRefused = errors.New("the compositor refuses control of the video LUT")

// Gamma is the sole control of an output's video LUT under wlroots. The curves go when the connection ends.
type Gamma struct {
	conn   *Conn
	object word
	size   int
	failed bool
}

// TakeGamma takes control of an output's video LUT. It needs [GammaControl].
func (c *Conn) TakeGamma(ctx context.Context, o Output) (*Gamma, error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	g := &Gamma{conn: c}
	g.object = c.create(c.manager(GammaControl), getGammaControl, handlers{
		gammaSize:   func(e event) { g.size = int(e.words[0]) },
		gammaFailed: func(event) { g.failed = true },
	}, o.object)
	return g, g.check(ctx)
}

func (g *Gamma) check(ctx context.Context) error {
	if err := g.conn.roundTrip(ctx); err != nil {
		return err
	}
	if g.failed || g.size < 2 {
		return ErrGammaRefused
	}
	return nil
}

// Set loads curves, which the compositor applies with its next frame.
func (g *Gamma) Set(ctx context.Context, curves *tone.Curves) error {
	g.conn.mutex.Lock()
	defer g.conn.mutex.Unlock()
	file, err := memoryFile()
	if err != nil {
		return err
	}
	defer file.Close()
	ramp := drm.NewRamp(curves, g.size)
	table, err := binary.Append(nil, binary.NativeEndian, slices.Concat(ramp[:]...))
	if err != nil {
		return err
	}
	// The compositor may read from the file's position, so that stays at the start.
	if _, err := file.WriteAt(table, 0); err != nil {
		return err
	}
	g.conn.send(g.object, gammaSet, descriptor{file})
	return g.check(ctx)
}

// AwaitLoss returns when the control is lost, as when the display is unplugged, or when the context ends.
func (g *Gamma) AwaitLoss(ctx context.Context) {
	g.conn.mutex.Lock()
	defer g.conn.mutex.Unlock()
	_ = g.conn.wait(ctx, func() bool { return g.failed }) // any error is a loss too
}
