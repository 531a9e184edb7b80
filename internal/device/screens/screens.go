// Package screens holds the one table of screen back ends. Help, errors, the list
// of devices, installing and the daemon's upkeep are all built from that table, so a
// new kind of screen needs only a row.
package screens

import (
	"context"
	"slices"
	"sync"

	"github.com/tristim/tristim/internal/device"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/sim"
	"github.com/tristim/tristim/patterns"
)

// Backend is one kind of screen. All its functions but Open are optional abilities.
type Backend struct {
	// Scheme begins the screen's name, and Usage shows the whole form: "x11" and "x11[:OUTPUT]".
	Scheme, Usage string
	// NeedsArgument means that the scheme alone is not a name.
	NeedsArgument bool
	// TakesBits means that the user may choose the depth.
	TakesBits bool
	// Simulated means that the screen drives the panel that a simulated meter looks at.
	Simulated bool

	// Bare means that the screen is this machine's video card itself, with no window system.
	Bare bool

	// Open starts showing patches. The screen may implement [patterns.VideoLUT].
	Open func(context.Context, Options) (patterns.Screen, error)
	// List finds the screens of this kind.
	List func(context.Context) []device.Device

	// Output opens the display behind the screen, for installing with undo.
	Output func(context.Context, Options) (platform.Output, error)
	// Volatile means that the output forgets everything when the process ends. It
	// then needs no lock and no undo file, and only a job can install on it.
	Volatile bool
	// Controls opens the monitor's own, for the ID of an output.
	Controls func(o Options, display string) (platform.Controls, error)
	// Recover puts back what the screen itself had changed when a process with that store died.
	Recover func(ctx context.Context, storePath string, notes func(string))

	// Watch follows every output, so that installed calibrations can be loaded again.
	Watch func(context.Context) (platform.Watcher, error)
	// InSession reports whether the environment names a session of this window
	// system. A back end that has Watch must have it too.
	InSession func() bool
}

// Options are what a back end is told about the screen to open.
type Options struct {
	// Argument is the part of the name after the colon.
	Argument string
	// Bits is 8 or 10, or 0 for the screen's own depth.
	Bits int
	// Session is from [platform.Output.Session], or empty for this process's own.
	Session string
	// Panel is the simulated display. It is nil unless the back end is Simulated.
	Panel *sim.Screen
	// Notes tells the user what the screen needs of them. Only Open is given it.
	Notes func(string)
	Use
}

// Use is how a job means to use a screen. Only the bare card needs to know.
type Use struct {
	// Store is the path of the store, beside which a screen may keep files.
	Store string
	// Borrow takes the screen from a login or lock screen.
	Borrow bool
	// AsFound keeps the signal's range and depth as they are, as an installed calibration will meet them.
	AsFound bool
	// Interrupt stops the job, for a cause.
	Interrupt func(cause error)
}

// DefaultDesktop is the screen that a calibration is installed on unless another is named.
const DefaultDesktop = device.Auto

var (
	backendsMutex sync.Mutex
	backends      = []Backend{
		yieldingToWayland(x11Backend), waylandBackend, drmBackend,
		webBackend, resolveBackend, pgeneratorBackend, simBackend,
	}
)

// Register adds a row to the table, until the function that it returns is called.
func Register(b Backend) (unregister func()) {
	backendsMutex.Lock()
	defer backendsMutex.Unlock()
	backends = append(backends, b)
	return func() {
		backendsMutex.Lock()
		defer backendsMutex.Unlock()
		backends = slices.DeleteFunc(backends, func(other Backend) bool { return other.Scheme == b.Scheme })
	}
}

// matching returns a copy of the rows that pass a test.
func matching(test func(Backend) bool) []Backend {
	backendsMutex.Lock()
	defer backendsMutex.Unlock()
	return slices.DeleteFunc(slices.Clone(backends), func(b Backend) bool { return !test(b) })
}

func usageOf(test func(Backend) bool) string {
	var forms []string
	for _, b := range matching(test) {
		forms = append(forms, b.Usage)
	}
	return device.Alternatives(forms)
}

// Usage lists the forms of a screen's name.
func Usage() string { return autoUsage + ", " + usageOf(func(Backend) bool { return true }) }

func (b Backend) keepsInstalled() bool { return b.Output != nil && !b.Volatile }

// InstallUsage lists the forms of name of the screens that keep what is installed on them.
func InstallUsage() string { return usageOf(Backend.keepsInstalled) }

// Desktops returns the back ends whose outputs can be watched.
func Desktops() []Backend { return matching(func(b Backend) bool { return b.Watch != nil }) }

// Recover puts back what any screen had changed when a process with that store died.
func Recover(ctx context.Context, storePath string, notes func(string)) {
	for _, b := range matching(func(b Backend) bool { return b.Recover != nil }) {
		b.Recover(ctx, storePath, notes)
	}
}

// List finds the screens that can be found. The others can only be named.
func List(ctx context.Context) (found []device.Device) {
	for _, b := range matching(func(b Backend) bool { return b.List != nil }) {
		for _, screen := range b.List(ctx) {
			listControls(ctx, b, &screen)
			found = append(found, screen)
		}
	}
	return found
}
