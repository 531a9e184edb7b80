package install

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/tristim/tristim/internal/device/screens"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/measure/store"
)

// Controls opens the monitor's own. Release puts back whatever is set through them, unless that has been kept.
func (l *Lease) Controls() (platform.Controls, error) {
	if l == nil {
		return nil, screens.ErrNoControls
	}
	if l.controls == nil {
		var err error
		if l.controls, err = l.screen.Controls(l.ID()); err != nil {
			return nil, err
		}
	}
	return undoableControls{l.controls, l}, nil
}

// undoableControls writes each control's former value to the undo file before it first changes that.
type undoableControls struct {
	platform.Controls
	lease *Lease
}

func (c undoableControls) Set(ctx context.Context, control platform.Control, value int) error {
	l := c.lease
	if !slices.ContainsFunc(l.formerControls, func(s platform.Setting) bool { return s.Control == control }) {
		level, err := c.Get(ctx, control)
		if err != nil {
			return err
		}
		if err := l.SaveVideoLUT(ctx); err != nil {
			return err
		}
		// The gains belong to a preset, so changes are undone in reverse.
		l.formerControls = slices.Insert(l.formerControls, 0, platform.Setting{Control: control, Value: level.Value})
		if err := l.saveUndo(*l.undo); err != nil {
			return err
		}
	}
	return c.Controls.Set(ctx, control, value)
}

// Close leaves them open for the lease.
func (undoableControls) Close() error { return nil }

// SetControls writes those of the settings that differ, until Release.
func (l *Lease) SetControls(ctx context.Context, settings []platform.Setting) error {
	if len(settings) == 0 {
		return nil
	}
	controls, err := l.Controls()
	if err == nil {
		err = apply(ctx, controls, settings)
	}
	if err != nil {
		return fmt.Errorf("cannot set the monitor to %s: %w", platform.SpellSettings(settings), err)
	}
	return nil
}

func apply(ctx context.Context, controls platform.Controls, settings []platform.Setting) (err error) {
	for _, s := range settings {
		if level, getErr := controls.Get(ctx, s.Control); getErr != nil || level.Value != s.Value {
			err = errors.Join(err, controls.Set(ctx, s.Control, s.Value))
		}
	}
	return err
}

// FormerControls returns what the controls that have been changed had before.
func (l *Lease) FormerControls() []platform.Setting {
	if l == nil {
		return nil
	}
	return l.formerControls
}

// KeepControls has the monitor save what has been set, and Release leave that.
func (l *Lease) KeepControls(ctx context.Context) error {
	if err := l.saveControls(ctx); err != nil || l.formerControls == nil {
		return err
	}
	l.formerControls = nil
	return l.saveUndo(*l.undo)
}

// saveControls spares the monitor's memory if nothing has changed.
func (l *Lease) saveControls(ctx context.Context) error {
	if l.formerControls == nil {
		return nil
	}
	return l.controls.Save(ctx)
}

// restoreControls writes without recording, as the undo file has these values already.
func (l *Lease) restoreControls(ctx context.Context, former []platform.Setting) error {
	if len(former) == 0 {
		return nil
	}
	_, err := l.Controls()
	if err == nil {
		err = apply(ctx, l.controls, former)
	}
	if err != nil {
		return fmt.Errorf("cannot put the monitor back to %s: %w", platform.SpellSettings(former), err)
	}
	return nil
}

// ControlsFor returns the settings that a profile was measured with, if this store measured it on the leased display.
func (l *Lease) ControlsFor(ctx context.Context, db *store.Store, profile []byte) ([]platform.Setting, error) {
	origin, err := originOf(ctx, db, profile)
	if err != nil || !platform.SameUnit(origin.Display, l.ID()) {
		return nil, err
	}
	return origin.Controls, nil
}

// Changed says which of the settings the monitor no longer has, or returns "".
func Changed(ctx context.Context, controls platform.Controls, settings []platform.Setting) (string, error) {
	var text string
	for _, s := range settings {
		level, err := controls.Get(ctx, s.Control)
		switch {
		case errors.Is(err, platform.ErrNoControl): // as the gains are in another preset
		case err != nil:
			return "", err
		case level.Value != s.Value && text == "":
			text = fmt.Sprintf("somebody has changed the monitor's %s from %d to %d", s.Control, s.Value, level.Value)
		case level.Value != s.Value:
			text += fmt.Sprintf(", and its %s from %d to %d", s.Control, s.Value, level.Value)
		}
	}
	return text, nil
}

// withoutThoseOf returns the settings of the controls that the others have none for.
func withoutThoseOf(others, settings []platform.Setting) []platform.Setting {
	return slices.DeleteFunc(slices.Clone(settings), func(s platform.Setting) bool {
		return slices.ContainsFunc(others, func(other platform.Setting) bool { return other.Control == s.Control })
	})
}
