// Package platform describes what tristim needs of a window system in order to
// install a calibration. The packages below it each talk to one part of the system.
package platform

import (
	"context"
	"errors"

	"github.com/tristim/tristim/calib/tone"
)

// Calibration is what gets installed. Either part may be missing.
type Calibration struct {
	Curves  *tone.Curves `json:"curves,omitempty"`
	Profile []byte       `json:"profile,omitempty"`
}

// State is everything that installing changes on an output. It is stored, so its keys never change.
type State struct {
	// Calibration is what the window system itself has.
	Calibration
	// OnlyCurves means that only the video LUT is to be restored.
	OnlyCurves bool `json:"only_curves,omitempty"`
	// Services holds what each of the desktop's services had, by the service's name.
	Services map[string][]string `json:"services,omitempty"`
}

// Output is one display of a window system, on which a calibration can be installed.
type Output interface {
	// ID names the display wherever it is plugged in.
	ID() string
	// Session names the window system's session, such as an X display, so that
	// another process can open the same output after a crash.
	Session() string
	// Prepare chooses the install methods, and changes nothing. With none in
	// via, it chooses those that the desktop uses.
	Prepare(ctx context.Context, via []string) (notes []string, err error)
	// Loaded returns the curves and the profile that are in force.
	Loaded(ctx context.Context) (Calibration, error)
	// Snapshot returns everything that Install would change.
	Snapshot(ctx context.Context) (State, error)
	// Restore puts back as much of a state as it can.
	Restore(ctx context.Context, state State) error
	// Install puts a calibration in force, and returns the methods that it used.
	Install(ctx context.Context, c Calibration) (methods []string, err error)
	// Close ends the connection. What was installed stays.
	Close() error
}

// Watcher follows all the outputs of a window system.
type Watcher interface {
	// OutputIDs lists the displays that are switched on.
	OutputIDs(ctx context.Context) ([]string, error)
	// Fingerprint changes whenever the displays do, or their curves or profiles.
	// It is cheap enough to call every few seconds.
	Fingerprint(ctx context.Context) (string, error)
	Close() error
}

// ErrNoOutput means that the display asked for is unplugged or switched off.
var ErrNoOutput = errors.New("no such display is switched on")

// ErrUserBack stops a job because somebody wants the machine. The job resumes later.
var ErrUserBack = errors.New("the user came back")
