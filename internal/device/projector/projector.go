// Package projector switches a projector on for a job, and leaves it as it was found, after a crash too.
package projector

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/tristim/tristim/internal/base/clock"
	"github.com/tristim/tristim/internal/platform/pjlink"
	"github.com/tristim/tristim/internal/settings"
)

// PJLink's commands, and the value of AVMT that shows the picture.
const (
	power, input, mute = "POWR", "INPT", "AVMT"
	unmuted            = "30"
)

const poll = time.Second / 2

// Projector is one that is switched on, and shows the wanted input.
type Projector struct {
	// WasOff says that this job has switched it on, so its lamp is cold.
	WasOff    bool
	LampHours []int

	client   pjlink.Client
	patience time.Duration
	undo     *undo
}

// SwitchOn waits, for as long as the patience, until the projector has a picture. If it fails, nothing is left changed.
func SwitchOn(ctx context.Context, s settings.Projector, storePath string, patience time.Duration) (*Projector, error) {
	client, err := s.Client()
	if err != nil {
		return nil, err
	}
	p := &Projector{client: client, patience: patience}
	if p.undo, err = lockUndo(storePath, s); err != nil {
		return nil, err
	}
	if err := p.prepare(ctx, s.Input); err != nil {
		if errors.Is(err, pjlink.ErrPassword) {
			err = fmt.Errorf("%w; give the one that is set for PJLink in its menu", err)
		}
		return nil, errors.Join(fmt.Errorf("%s: %w", s.Address, err), p.Restore(ctx))
	}
	return p, nil
}

func (p *Projector) prepare(ctx context.Context, wanted string) error {
	state, err := p.client.Get(ctx, power)
	switch {
	case err != nil:
		return err
	case state == pjlink.Cooling:
		return errors.New("the projector is cooling down, and cannot be switched on yet; try again in a few minutes")
	case state == pjlink.Standby:
		if err := p.change(ctx, power, pjlink.Standby, pjlink.On); err != nil {
			return err
		}
	}
	p.WasOff = state != pjlink.On
	if err := p.awaitWarm(ctx); err != nil {
		return err
	}
	if wanted != "" {
		if err := p.choose(ctx, input, wanted); errors.Is(err, pjlink.ErrValue) {
			inputs, _ := p.client.Get(ctx, "INST")
			return fmt.Errorf("the projector has no input %s; it has %.60q", wanted, inputs)
		} else if err != nil {
			return err
		}
	}
	// A projector that cannot tell of its shutter is taken to have it open.
	if muted, err := p.client.Get(ctx, mute); err == nil && (muted == "11" || muted == "31") {
		if err := p.change(ctx, mute, muted, unmuted); err != nil {
			return err
		}
	}
	p.LampHours = p.client.LampHours(ctx)
	return nil
}

func (p *Projector) choose(ctx context.Context, command, value string) error {
	var found string
	err := p.persist(ctx, func() (err error) {
		found, err = p.client.Get(ctx, command)
		return err
	})
	if err != nil || found == value {
		return err
	}
	return p.change(ctx, command, found, value)
}

func (p *Projector) change(ctx context.Context, command, found, value string) error {
	if err := p.undo.add(command, found); err != nil {
		return err
	}
	return p.persist(ctx, func() error { return p.client.Set(ctx, command, value) })
}

// persist tries again while the projector is too busy, as many are for a while after they say that they are on.
func (p *Projector) persist(ctx context.Context, try func() error) error {
	for start := time.Now(); ; {
		err := try()
		if !errors.Is(err, pjlink.ErrNotNow) {
			return err
		}
		if time.Since(start) > p.patience {
			return fmt.Errorf("%w, and has not been ready for %v; look at its lamps and its menu", err, p.patience)
		}
		if err := (clock.Real{}).Sleep(ctx, poll); err != nil {
			return err
		}
	}
}

func (p *Projector) awaitWarm(ctx context.Context) error {
	return p.persist(ctx, func() error {
		state, err := p.client.Get(ctx, power)
		if err == nil && state != pjlink.On {
			return pjlink.ErrNotNow
		}
		return err
	})
}

// Restore undoes each change, the last first, even after Ctrl-C. It does nothing on a nil projector.
func (p *Projector) Restore(ctx context.Context) error {
	if p == nil || p.undo == nil {
		return nil
	}
	ctx = context.WithoutCancel(ctx)
	u := p.undo
	p.undo = nil
	defer u.unlock()
	for len(u.Changes) > 0 {
		last := u.Changes[len(u.Changes)-1]
		state, err := p.client.Get(ctx, power)
		if err == nil && (state == pjlink.On || state == pjlink.Warming) { // otherwise somebody has switched it off
			err = p.persist(ctx, func() error { return p.client.Set(ctx, last.Command, last.Found) })
		}
		if err != nil && !errors.Is(err, pjlink.ErrValue) {
			return fmt.Errorf("the projector %s is not as it was found, and may still be on: %w",
				u.Projector.Address, err)
		}
		u.Changes = u.Changes[:len(u.Changes)-1]
	}
	return u.remove()
}
