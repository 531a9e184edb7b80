package kms

import (
	"context"
	"errors"
	"fmt"
	"image"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/platform/drm"
	"github.com/tristim/tristim/internal/platform/published"
	"github.com/tristim/tristim/internal/platform/seat"
	"github.com/tristim/tristim/patterns"
)

// Options say which display to use, and how.
type Options struct {
	// Display is a connector or an ID, or empty for the first.
	Display string
	// Store is the path that the undo file and what is installed are kept beside.
	Store string
	// Borrow takes the card from a login or lock screen, until somebody touches a key or the mouse.
	Borrow bool
	// AsFound keeps the range and the depth that the card sends, as curves hold only for those.
	AsFound bool

	// Interrupt is told why a borrowed card is about to be given back.
	Interrupt func(cause error)
	Notes     func(string)
}

// Screen shows patches on a card. It has a video LUT if the card does.
type Screen struct {
	options Options
	pipe    *pipe
	bits    int
	// stopWatching ends the watch for the user's return.
	stopWatching context.CancelFunc

	mutex sync.Mutex
	loan  *loan // nil once the card has been given back
	card  *drm.Card
	// buffers has the one that is shown first.
	buffers []*drm.Buffer
	lut     []byte
	// gone is why the card was given back.
	gone error
}

// screens are those that are open, by store. An [Output] must go through its display's, as a card has one master.
var screens sync.Map

// Open takes the card, wakes the display and shows black. Closing the screen puts every setting back.
func Open(ctx context.Context, options Options) (_ *Screen, err error) {
	Recover(ctx, options.Store, options.Notes)
	s := &Screen{options: options, stopWatching: func() {}}
	if s.loan, err = lockLoan(options.Store); s.loan == nil {
		return nil, errors.Join(err, errors.New("another tristim is using a video card; let it finish, or stop it"))
	}
	s.mutex.Lock()
	err = s.take(ctx)
	s.mutex.Unlock()
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	screens.Store(options.Store, s)
	return s, nil
}

func (s *Screen) take(ctx context.Context) error {
	display, err := find(s.options.Display)
	if err != nil {
		return err
	}
	if err := s.readPipe(display); err != nil {
		return err
	}
	signal := s.pipe.signal(s.options.AsFound)
	s.loan.Node = display.node
	s.loan.Signal = signal.found
	s.loan.Picture = s.pipe.picture(0).found
	patience := time.Second / 2
	if s.options.Borrow {
		if err := s.watchForUser(); err != nil {
			return err
		}
	}
	if s.options.Borrow && display.Held {
		if err := s.loan.borrow(ctx); err != nil {
			return err
		}
		patience = 10 * time.Second
	}
	if s.card, err = master(ctx, display.node, patience); err != nil {
		return err
	}
	if err := s.loan.save(); err != nil {
		return err
	}
	if err := s.light(signal.wanted); err != nil {
		return err
	}
	return s.loadMachinesCurves()
}

func (s *Screen) readPipe(display Display) error {
	card, err := drm.Open(display.node)
	if err != nil {
		return err
	}
	defer card.Close()
	if s.pipe, err = readPipe(card, display); err == nil && s.pipe.isHDR() {
		s.options.Notes("the display was in HDR mode; it is measured in SDR, and the results hold only there")
	}
	return err
}

// light shows black in the deepest format that the card takes.
func (s *Screen) light(signal []drm.Setting) (err error) {
	for _, format := range drm.Formats() {
		if format.Bits > s.pipe.deepest(s.options.AsFound) {
			continue
		}
		if err = s.newBuffers(format); err == nil {
			err = s.card.Commit(slices.Concat(signal, s.pipe.picture(s.buffers[0].ID).wanted)...)
		}
		if err == nil {
			s.bits = format.Bits
			if i := slices.IndexFunc(signal, isLUT); i >= 0 {
				s.lut = signal[i].Blob
			}
			return nil
		}
	}
	return fmt.Errorf("the video card will not show a picture on %s (%w); see the kernel's log",
		s.pipe.display.Name, err)
}

func isLUT(s drm.Setting) bool { return s.Name == "GAMMA_LUT" }

func (s *Screen) newBuffers(format drm.Format) error {
	s.unmap()
	for range 2 {
		buffer, err := s.card.NewBuffer(s.pipe.mode(), format)
		if err != nil {
			return err
		}
		s.buffers = append(s.buffers, buffer)
	}
	return nil
}

func (s *Screen) unmap() {
	for _, buffer := range s.buffers {
		buffer.Unmap()
	}
	s.buffers = nil
}

// loadMachinesCurves gives the system service the display as its users have it, and not as the login screen does.
func (s *Screen) loadMachinesCurves() error {
	if !s.options.Borrow || s.pipe.lutSize() < 2 {
		return nil
	}
	installed, err := published.Beside(s.options.Store).Read(s.pipe.display.ID)
	if err != nil {
		s.options.Notes(err.Error())
	}
	if installed.Curves == nil && !s.pipe.display.Held {
		return nil
	}
	return s.setCurves(installed.Curves)
}

// watchForUser gives the card back at any input, or if something switches the virtual terminal.
func (s *Screen) watchForUser() error {
	watching, stop := context.WithCancel(context.Background())
	s.stopWatching = stop
	giveBack := sync.OnceFunc(func() {
		s.options.Interrupt(platform.ErrUserBack) // first, so that no reading is kept of the desktop's light
		if err := s.release(platform.ErrUserBack); err != nil {
			s.options.Notes(err.Error())
		}
	})
	go func() {
		for ticks := time.Tick(time.Second / 10); watching.Err() == nil; <-ticks {
			if s.lostConsole() {
				giveBack()
			}
		}
	}()
	return (&seat.Input{Seen: giveBack}).Watch(watching)
}

func (s *Screen) lostConsole() bool {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.card != nil && s.loan.Spare != 0 && seat.ActiveConsole() != s.loan.Spare
}

// Bits implements [patterns.Screen].
func (s *Screen) Bits() int { return s.bits }

// Show returns once the card has begun to send the frame.
func (s *Screen) Show(ctx context.Context, frame patterns.Frame) error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if err := s.check(); err != nil {
		return err
	}
	slices.Reverse(s.buffers)
	next := s.buffers[0]
	across := func(share float64) int { return int(math.Round(share * float64(next.Bounds.Dx()))) }
	down := func(share float64) int { return int(math.Round(share * float64(next.Bounds.Dy()))) }
	next.Fill(next.Bounds, frame.Background)
	next.Fill(image.Rect(across(frame.Left), down(frame.Top), across(frame.Left+frame.Width),
		down(frame.Top+frame.Height)), frame.Patch)
	flip := s.pipe.primary["FB_ID"].Setting
	flip.Value = uint64(next.ID)
	if err := s.card.Commit(flip); err != nil {
		return fmt.Errorf("the video card refused a frame: %w", err)
	}
	return ctx.Err()
}

// check fails if the card has been given back, or the display has gone.
func (s *Screen) check() error {
	if s.card == nil {
		return s.gone
	}
	if port, err := s.card.Port(s.pipe.display.port.ID); err != nil || !port.Connected {
		return fmt.Errorf("%w: %s was unplugged or switched off; connect it again", platform.ErrNoOutput,
			s.pipe.display.Name)
	}
	return nil
}

// Curves implements [patterns.VideoLUT].
func (s *Screen) Curves(context.Context) (*tone.Curves, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.pipe.curvesIn(s.lut), nil
}

// SetCurves implements [patterns.VideoLUT].
func (s *Screen) SetCurves(_ context.Context, curves *tone.Curves) error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.setCurves(curves)
}

func (s *Screen) setCurves(curves *tone.Curves) error {
	if s.card == nil {
		return s.gone
	}
	lut, err := s.pipe.load(s.card, curves)
	if err == nil {
		s.lut = lut.Blob
	}
	return err
}

// keep loads curves that are to stay once the screen is closed. A borrowed card goes back as it was found.
func (s *Screen) keep(curves *tone.Curves) error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.card == nil {
		return nil
	}
	if err := s.setCurves(curves); err != nil {
		return err
	}
	i := slices.IndexFunc(s.loan.Signal, isLUT)
	if i < 0 || s.pipe.display.Held {
		return nil
	}
	s.loan.Signal[i].Blob = s.lut
	if found := s.pipe.crtc["GAMMA_LUT"]; s.pipe.curvesIn(found.Blob).Same(curves) {
		s.loan.Signal[i] = found.Setting
	}
	return s.loan.save()
}

// Close gives the card back.
func (s *Screen) Close() error {
	screens.CompareAndDelete(s.options.Store, s)
	return s.release(errors.New("the screen is closed"))
}

func (s *Screen) release(why error) error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.loan == nil {
		return nil
	}
	s.stopWatching()
	s.unmap()
	err := s.loan.end(context.Background(), s.card)
	s.loan = nil
	s.card = nil
	s.gone = why
	return err
}
