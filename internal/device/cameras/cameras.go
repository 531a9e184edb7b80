// Package cameras holds the one table of camera back ends.
package cameras

import (
	"context"
	"time"

	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/internal/analysis/capture"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/device"
	"github.com/tristim/tristim/internal/settings"
)

// backend is one kind of camera.
type backend struct {
	scheme, usage string
	// needsArgument means that the scheme alone is not a name.
	needsArgument bool
	find          func(argument string, s settings.Capture) (*Source, error)
	// list, if set, finds the cameras of this kind, and starts none of them.
	list func(context.Context) []device.Device
}

var backends = []backend{
	{scheme: "v4l2", usage: "v4l2:DEVICE", needsArgument: true, find: findV4L2, list: listV4L2},
	{scheme: "gphoto2", usage: "gphoto2[:PORT]", find: findGphoto2, list: listGphoto2},
	{scheme: "folder", usage: "folder:DIR", needsArgument: true, find: findFolder},
	{scheme: device.Sim, usage: "sim[:BOOTH]", find: findSimulated},
}

// Usage lists the forms of a camera's name.
func Usage() string {
	var forms []string
	for _, b := range backends {
		forms = append(forms, b.usage)
	}
	return device.Alternatives(forms)
}

// List finds the cameras that are plugged in.
func List(ctx context.Context) (found []device.Device) {
	for _, b := range backends {
		if b.list != nil {
			found = append(found, b.list(ctx)...)
		}
	}
	return found
}

// Source opens a named camera, as often as need be.
type Source struct {
	// Frames is how many frames such a camera averages by default.
	Frames int
	// CheapFrames means that more frames cost little, so that a flickering light may get more.
	CheapFrames bool
	// Passive means that somebody else takes the pictures, and sets their exposure.
	Passive bool
	// Grace is how long to wait for another picture after an unusable one.
	Grace time.Duration

	// Either open is set, or openControlled for a camera whose controls would stay changed after a crash.
	open           func(context.Context) (drivers.Camera, error)
	openControlled func(ctx context.Context, save func(undoFile) error) (controlled, error)
	storePath      string
	notes          func(string)
	// skipOld, if set, makes the next open ignore the pictures that are there already.
	skipOld func()
	// setScene and respond are set for a camera that has a booth of its own.
	setScene func(*capture.Target, *capture.Light)
	respond  func(device.Action)
}

// Find looks the camera up in the table, and opens nothing.
func Find(s settings.Capture) (*Source, error) {
	if s.Camera == "" {
		return nil, usage.Required("camera", "use "+Usage())
	}
	name := device.ParseName(s.Camera)
	for _, b := range backends {
		if b.scheme != name.Scheme {
			continue
		}
		if b.needsArgument && name.Argument == "" {
			return nil, usage.Invalid("camera", "incomplete camera %q: use %s", s.Camera, b.usage)
		}
		return b.find(name.Argument, s)
	}
	return nil, usage.Invalid("camera", "unknown camera %q: use %s", s.Camera, Usage())
}

// Open opens the camera.
func (s *Source) Open(ctx context.Context) (drivers.Camera, error) {
	if s.openControlled != nil {
		return s.openUndoable(ctx)
	}
	return s.open(ctx)
}

// KeepUndo has the camera's controls written beside a store before they are changed, for [Recover].
// Call it before Open.
func (s *Source) KeepUndo(storePath string, notes func(string)) {
	s.storePath = storePath
	s.notes = notes
}

// SetScene says which chart the camera faces, and under which light if that is known. Call it before Open.
func (s *Source) SetScene(target *capture.Target, light *capture.Light) {
	if s.setScene != nil {
		s.setScene(target, light)
	}
}

// CanRequest reports whether anybody or anything would carry out a request.
func (s *Source) CanRequest(ask device.Ask) bool { return ask != nil || s.respond != nil }

// Request has the scene changed, and returns the open camera to use from then on.
func (s *Source) Request(
	ctx context.Context, camera drivers.Camera, ask device.Ask, request device.Request,
) (drivers.Camera, error) {
	if s.respond != nil {
		s.respond(request.Action)
		return camera, nil
	}
	if s.skipOld != nil { // an older picture is no answer to the request
		s.skipOld()
		request.Text += ", and save a picture"
		reopened, err := s.open(ctx)
		if err != nil {
			return camera, err
		}
		camera = reopened
	}
	return camera, ask(ctx, request)
}

// asCamera keeps a nil pointer from becoming a camera that is not nil.
func asCamera[T drivers.Camera](camera T, err error) (drivers.Camera, error) {
	if err != nil {
		return nil, err
	}
	return camera, nil
}
