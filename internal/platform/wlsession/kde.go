package wlsession

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"

	"github.com/godbus/dbus/v5"

	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/base/xdg"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/platform/desktop"
	"github.com/tristim/tristim/internal/platform/wayland"
)

// kde is KWin. It converts every window through the display's profile and then applies that profile's curves. It
// has no call for curves alone.
type kde struct{ display }

func (kde) method() string { return desktop.MethodKDE }

func (kde) close() {}

func (k kde) loaded(ctx context.Context) (platform.Calibration, error) {
	output, err := desktop.ReadKDE(ctx, k.Name)
	if err != nil {
		return platform.Calibration{}, err
	}
	return calibrationOf(output.Profile)
}

func calibrationOf(choice desktop.KDEProfile) (platform.Calibration, error) {
	lasting, err := choice.Lasting()
	profile, _ := os.ReadFile(lasting.File()) // KWin does without a file that has gone
	return platform.Calibration{Curves: curvesOf(profile), Profile: profile}, err
}

func (kde) checkInstall(_ context.Context, c platform.Calibration) error {
	if c.Profile == nil {
		return errors.New("KDE takes curves only inside a profile; install the .icc that has them")
	}
	return nil
}

// load does nothing, as the service kde does it all.
func (kde) load(context.Context, platform.State) error { return nil }

func (k kde) undoRun(ctx context.Context) error {
	return desktop.EndKDETrial(ctx, k.Name)
}

// fingerprint goes by the file in which KWin keeps its displays' settings, as kscreen-doctor is slow to start.
func (kde) fingerprint(context.Context) (string, error) {
	path, err := xdg.Config("kwinoutputconfig.json")
	settings, _ := os.ReadFile(path) // there is none until a setting is changed
	var profiles []byte
	for line := range bytes.Lines(settings) {
		if bytes.Contains(line, []byte("Profile")) {
			profiles = append(profiles, line...)
		}
	}
	return string(profiles), err
}

// kdeTrial gives KWin a profile that converts nothing in a tagged window, with the curves to try.
type kdeTrial struct {
	kde
	window *wayland.Window
	// bus holds night light's pause.
	bus          *dbus.Conn
	takesProfile bool
	choice       desktop.KDEProfile
	curves       *tone.Curves
	// changesSeen is the window's count of colour changes when the choice was last known to be in force.
	changesSeen int
}

func (k kde) begin(ctx context.Context, window *wayland.Window, notes func(string)) (trial, error) {
	output, err := desktop.ReadKDE(ctx, k.Name)
	switch {
	case err != nil:
		return nil, err
	case output.HDR:
		return nil, errHDR(k.display)
	case output.Brightness < 100:
		notes(fmt.Sprintf("KDE's brightness is at %d%%; the results hold only at that setting", output.Brightness))
	}
	t := &kdeTrial{kde: k, window: window, takesProfile: output.TakesProfile, choice: output.Profile}
	if t.bus, err = sessionBus(ctx); err != nil {
		return nil, err
	}
	if err := t.start(ctx); err != nil {
		return nil, errors.Join(err, t.end(context.WithoutCancel(ctx)))
	}
	return t, nil
}

func (t *kdeTrial) start(ctx context.Context) error {
	const name = "org.kde.KWin.NightLight"
	nightLight := remote{t.bus.Object("org.kde.KWin", "/org/kde/KWin/NightLight"), name}
	err := nightLight.call(ctx, "inhibit").Err
	if err == nil {
		err = awaitDaylight(ctx, nightLight, "currentTemperature")
	}
	if err != nil && !isAbsent(err) {
		return fmt.Errorf("cannot pause night light (%w); switch it off in KDE's settings", err)
	}
	if t.Connector.IsAsleep() {
		_ = exec.CommandContext(ctx, "kscreen-doctor", "--dpms", "on").Run() // one that stays asleep is waited for
	}
	if !t.takesProfile {
		return nil
	}
	found, err := calibrationOf(t.choice)
	t.curves = found.Curves.OrLinear()
	if err != nil || !t.choice.Converts() {
		return err
	}
	return t.SetCurves(ctx, t.curves)
}

// Curves asks KDE again only if the output's colours have changed, as they do when the user chooses a profile.
func (t *kdeTrial) Curves(ctx context.Context) (*tone.Curves, error) {
	changes := t.window.ColourChanges()
	if changes == t.changesSeen {
		return t.curves, nil
	}
	output, err := desktop.ReadKDE(ctx, t.Name)
	if err == nil && (output.Profile != t.choice || output.HDR) {
		err = fmt.Errorf("KDE's colour settings for %s were changed during the run; leave them until it ends", t.Name)
	}
	t.changesSeen = changes
	return t.curves, err
}

func (t *kdeTrial) SetCurves(ctx context.Context, curves *tone.Curves) error {
	if !t.takesProfile || curves.Same(t.curves) && (t.choice.IsTrial() || !t.choice.Converts()) {
		return nil
	}
	if !t.conn.Offers(wayland.ColourManager) {
		return errors.New("this Plasma is too old to show patches unchanged through a profile or curves; upgrade " +
			"to 6.3, or switch the profile off in the display settings and use tristim measure")
	}
	profile, err := passThroughProfile(curves)
	if err != nil {
		return err
	}
	if t.choice, err = desktop.TryKDEProfile(ctx, t.Name, t.choice, profile); err != nil {
		return err
	}
	t.curves = curves
	t.window.Tag()
	err = t.window.Check(ctx)
	t.changesSeen = t.window.ColourChanges()
	return err
}

func (t *kdeTrial) UseDesktopPath(ctx context.Context) error {
	if !t.takesProfile {
		return nil
	}
	t.window.Untag()
	if err := desktop.EndKDETrial(ctx, t.Name); err != nil {
		return err
	}
	output, err := desktop.ReadKDE(ctx, t.Name)
	if err != nil {
		return err
	}
	t.choice = output.Profile
	found, err := calibrationOf(t.choice)
	t.curves = found.Curves.OrLinear()
	return err
}

func (t *kdeTrial) end(ctx context.Context) error {
	defer t.bus.Close()
	return desktop.EndKDETrial(ctx, t.Name)
}
