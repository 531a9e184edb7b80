package kms

import (
	"context"
	"errors"

	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/platform/drm"
	"github.com/tristim/tristim/internal/platform/published"
)

// The ways in which a calibration is installed.
const (
	methodCard     = "drm"
	methodSessions = "sessions"
)

// Output installs on a display of a bare card. The curves go into the card if no other program holds that, and the
// whole calibration is published beside the store.
type Output struct {
	options Options
	display Display
	folder  published.Folder
	// card is open throughout, as opening one that has no master takes it from whoever is about to.
	card *drm.Card
}

// OpenOutput changes nothing.
func OpenOutput(options Options) (*Output, error) {
	display, err := find(options.Display)
	if err != nil {
		return nil, err
	}
	card, err := drm.Open(display.node)
	if err != nil {
		return nil, err
	}
	display.Held = !card.IsMaster()
	card.DropMaster()
	return &Output{options: options, display: display, folder: published.Beside(options.Store), card: card}, nil
}

// ID implements [platform.Output].
func (o *Output) ID() string { return o.display.ID }

// Session returns "", as there is none.
func (*Output) Session() string { return "" }

// Close leaves what was installed.
func (o *Output) Close() error { return o.card.Close() }

func (o *Output) isMachines() bool { return o.folder == published.Machine() }

// Prepare takes no install methods, as each session has its own.
func (o *Output) Prepare(_ context.Context, via []string) (notes []string, err error) {
	if o.display.Held && !o.options.Borrow && !o.isMachines() {
		return nil, ErrHeld
	}
	if len(via) > 0 {
		notes = append(notes, "the install methods are for desktops, and are not used on the bare card")
	}
	return notes, nil
}

// screen returns this process's screen on the display, if it has one open.
func (o *Output) screen() *Screen {
	open, _ := screens.Load(o.options.Store)
	if s, _ := open.(*Screen); s != nil && s.pipe.display.ID == o.ID() {
		return s
	}
	return nil
}

// Loaded returns what is published in place of another program's curves.
func (o *Output) Loaded(ctx context.Context) (platform.Calibration, error) {
	installed, _ := o.folder.Read(o.ID()) // a damaged file counts as none, so that it can be replaced
	loaded := installed.Calibration
	var err error
	if s := o.screen(); s != nil {
		loaded.Curves, err = s.Curves(ctx)
	} else if !o.display.Held {
		var p *pipe
		if p, err = readPipe(o.card, o.display); err == nil {
			loaded.Curves = p.curvesIn(p.crtc["GAMMA_LUT"].Blob)
		}
	}
	return loaded, err
}

// Snapshot implements [platform.Output].
func (o *Output) Snapshot(ctx context.Context) (platform.State, error) {
	loaded, err := o.Loaded(ctx)
	state := platform.State{Calibration: loaded}
	if installed, _ := o.folder.Read(o.ID()); installed.Curves != nil || installed.Profile != nil {
		state.Services = map[string][]string{methodSessions: {"published"}}
	}
	return state, err
}

// Restore implements [platform.Output].
func (o *Output) Restore(_ context.Context, state platform.State) error {
	_, err := o.load(state.Curves)
	if state.OnlyCurves {
		return err
	}
	if state.Services[methodSessions] == nil { // any curves were another program's
		state.Calibration = platform.Calibration{}
	}
	return errors.Join(err, o.folder.Write(o.ID(), state.Calibration))
}

// Install implements [platform.Output].
func (o *Output) Install(ctx context.Context, c platform.Calibration) (methods []string, err error) {
	if _, err := o.Prepare(ctx, nil); err != nil {
		return nil, err
	}
	lasts, err := o.load(c.Curves)
	if err != nil {
		return nil, err
	}
	if lasts {
		methods = append(methods, methodCard)
	}
	if o.isMachines() || !lasts {
		methods = append(methods, methodSessions)
	}
	return methods, o.folder.Write(o.ID(), c)
}

// load reports whether the curves stay in the card. They do not if it is another program's.
func (o *Output) load(curves *tone.Curves) (lasts bool, err error) {
	if s := o.screen(); s != nil {
		return !o.display.Held, s.keep(curves)
	}
	if o.display.Held || !o.card.RetakeMaster() {
		return false, nil
	}
	defer o.card.DropMaster()
	p, err := readPipe(o.card, o.display)
	if err == nil && !p.curvesIn(p.crtc["GAMMA_LUT"].Blob).Same(curves) {
		_, err = p.load(o.card, curves)
	}
	return true, err
}
