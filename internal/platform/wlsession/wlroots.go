package wlsession

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"

	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/base/atomicfile"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/platform/wayland"
)

// wlroots is sway, or another compositor with its gamma control. The curves go with the client that set them, so a
// holder process sets them. The compositor takes no profile, so a file says which one is in force.
type wlroots struct{ display }

func (wlroots) method() string { return "gamma-control" }

// undoRun does nothing, as the holder drops a run's curves by itself.
func (wlroots) undoRun(context.Context) error { return nil }

func (wlroots) close() {}

func (w wlroots) profileFile() string { return w.runtimeFile(".icc") }

// hasLUT is true if in doubt, as the compositor's refusal does not say why.
func (w wlroots) hasLUT() bool {
	scanout := w.Connector.Scanout()
	return w.Connector != nil && (scanout.HasLUT || !scanout.Known)
}

func (w wlroots) heldCurves(ctx context.Context) *tone.Curves {
	link, err := dialHolder(ctx, w.display)
	if err != nil {
		return nil
	}
	defer link.Close()
	curves, _ := link.ask(holderRequest{Action: actionLasting}) // a holder that is ending has none
	return curves
}

func (w wlroots) loaded(ctx context.Context) (platform.Calibration, error) {
	profile, _ := os.ReadFile(w.profileFile()) // there is no file until one is installed
	return platform.Calibration{Curves: w.heldCurves(ctx), Profile: profile}, nil
}

func (w wlroots) checkInstall(_ context.Context, c platform.Calibration) error {
	if !w.hasLUT() {
		return needNoLUT(w.display, c.Curves)
	}
	return nil
}

func (w wlroots) load(ctx context.Context, state platform.State) error {
	if err := w.hold(ctx, state.Curves.OrLinear()); err != nil || state.OnlyCurves {
		return err
	}
	if len(state.Profile) == 0 {
		return os.RemoveAll(w.profileFile())
	}
	return atomicfile.Write(atomicfile.Bytes(w.profileFile(), state.Profile))
}

func (w wlroots) hold(ctx context.Context, curves *tone.Curves) error {
	if curves.IsLinear() && w.heldCurves(ctx) == nil {
		return nil
	}
	link, err := reachHolder(ctx, w.display)
	if err != nil {
		return err
	}
	defer link.Close()
	_, err = link.ask(holderRequest{Action: actionHold, Curves: curves})
	return err
}

func (w wlroots) fingerprint(ctx context.Context) (string, error) {
	_, err := os.Stat(w.profileFile())
	return fmt.Sprintf("%x", sha256.Sum256(fmt.Append(nil, err == nil, w.heldCurves(ctx)))), nil
}

var swayProfile = regexp.MustCompile(`color_profile\s+(--\S+\s+)?icc`)

// begin holds the gamma control for the whole run, which also keeps night light from starting.
func (w wlroots) begin(ctx context.Context, _ *wayland.Window, notes func(string)) (trial, error) {
	w.conn.Wake(w.Output)
	// sway does not tell which profile an output has, so one that was taken off could not be put back.
	if config, _ := exec.CommandContext(ctx, "swaymsg", "-t", "get_config").Output(); swayProfile.Match(config) {
		notes("sway's configuration names a colour profile; if " + w.Name + " has one, the patches are converted " +
			"through it, so take it off first with swaymsg")
	}
	if !w.hasLUT() {
		return noLUT{}, nil
	}
	link, err := reachHolder(ctx, w.display)
	if err != nil {
		return nil, err
	}
	return wlrootsTrial{link}, nil
}

// wlrootsTrial has the holder load curves for as long as the link lasts.
type wlrootsTrial struct{ link *holderLink }

func (t wlrootsTrial) Curves(context.Context) (*tone.Curves, error) {
	curves, err := t.link.ask(holderRequest{Action: actionCurrent})
	return curves.OrLinear(), err
}

func (t wlrootsTrial) SetCurves(_ context.Context, curves *tone.Curves) error {
	_, err := t.link.ask(holderRequest{Action: actionTry, Curves: curves})
	return err
}

func (t wlrootsTrial) UseDesktopPath(ctx context.Context) error { return t.SetCurves(ctx, nil) }

func (t wlrootsTrial) end(ctx context.Context) error {
	return errors.Join(t.UseDesktopPath(ctx), t.link.Close())
}
