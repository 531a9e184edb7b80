package kms

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/gofrs/flock"

	"github.com/tristim/tristim/internal/base/atomicfile"
	"github.com/tristim/tristim/internal/base/clock"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/platform/drm"
	"github.com/tristim/tristim/internal/platform/seat"
)

// loan is all that must be put back once a card has been taken. It is kept in a file beside the store for as long,
// so that the next process can put it back after a crash.
type loan struct {
	// Boot tells a crash from a restart of the machine, which leaves nothing to put back.
	Boot    string        `json:"boot"`
	Node    string        `json:"card"`
	Signal  []drm.Setting `json:"signal"`
	Picture []drm.Setting `json:"picture"`
	// Console is the virtual terminal that was shown, and Spare the one that is shown instead. Both are 0 unless the
	// card is borrowed.
	Console int `json:"console,omitempty"`
	Spare   int `json:"spare_console,omitempty"`

	path string
	lock *flock.Flock
}

func bootID() string {
	id, _ := os.ReadFile("/proc/sys/kernel/random/boot_id")
	return string(id)
}

func loanPath(storePath string) string { return storePath + "-card.undo" }

// lockLoan returns nil if a living process has one.
func lockLoan(storePath string) (*loan, error) {
	l := &loan{Boot: bootID(), path: loanPath(storePath), lock: flock.New(storePath + "-card.lock")}
	if locked, err := l.lock.TryLock(); !locked {
		return nil, err
	}
	return l, nil
}

func (l *loan) save() error {
	data, err := json.Marshal(l)
	if err != nil {
		return err
	}
	return atomicfile.Write(atomicfile.Bytes(l.path, data))
}

// master opens a card as its master. The last master may need a moment to let go.
func master(ctx context.Context, node string, patience time.Duration) (*drm.Card, error) {
	for start := time.Now(); ; {
		card, err := drm.Open(node)
		if err != nil || card.IsMaster() {
			return card, err
		}
		_ = card.Close()
		if time.Since(start) > patience {
			return nil, ErrHeld
		}
		if err := (clock.Real{}).Sleep(ctx, 50*time.Millisecond); err != nil {
			return nil, err
		}
	}
}

// borrow switches to a spare virtual terminal, at which logind takes the card from the session on the screen.
func (l *loan) borrow(ctx context.Context) error {
	logind, err := seat.Connect()
	if err != nil {
		return fmt.Errorf("another program holds the video card, and it cannot be borrowed: %w", err)
	}
	defer logind.Close()
	inUse, err := logind.InUse(ctx)
	switch {
	case err != nil:
		return err
	case inUse:
		return platform.ErrUserBack
	case seat.ActiveConsole() == 0:
		return errors.New("another program holds the video card, and this machine has no virtual terminals to " +
			"borrow it through; stop that program for the job")
	}
	if l.Spare, err = logind.SpareConsole(ctx); err != nil {
		return err
	}
	l.Console = seat.ActiveConsole()
	if err := l.save(); err != nil {
		return err
	}
	// A switch that has been asked for must be seen through, or it could come after the switch back.
	return logind.SwitchTo(context.WithoutCancel(ctx), l.Spare)
}

// end puts everything back, and closes the card, which is nil unless this process is its master.
func (l *loan) end(ctx context.Context, card *drm.Card) (err error) {
	defer l.lock.Close()
	if card != nil {
		// The picture that was found has gone if its owner has.
		if card.Commit(slices.Concat(l.Signal, l.Picture)...) != nil {
			if err = card.Commit(l.Signal...); err != nil {
				err = fmt.Errorf("cannot put back the video card's settings: %w", err)
			}
		}
		_ = card.Close()
	}
	if l.Spare != 0 {
		if switchErr := l.switchBack(context.WithoutCancel(ctx), card != nil); switchErr != nil {
			return errors.Join(err, switchErr) // the file stays, for another try
		}
	}
	return errors.Join(err, os.RemoveAll(l.path))
}

func (l *loan) switchBack(ctx context.Context, wasMaster bool) error {
	// An X server takes the card itself, a moment after the switch. Until then the next job must not open it.
	const handOver = time.Second / 2
	shown := seat.ActiveConsole()
	if shown != l.Spare && !wasMaster {
		return nil
	}
	logind, err := seat.Connect()
	if err != nil {
		return err
	}
	defer logind.Close()
	if shown == l.Spare {
		shown = l.Console
	} else if err := logind.SwitchTo(ctx, l.Spare); err != nil { // that session came while the card was not to be had
		return err
	}
	return errors.Join(logind.SwitchTo(ctx, shown), clock.Real{}.Sleep(ctx, handOver))
}

// Recover puts back the card and the virtual terminal that a process with this store had when it died.
func Recover(ctx context.Context, storePath string, notes func(string)) {
	if _, err := os.Stat(loanPath(storePath)); err != nil {
		return
	}
	l, _ := lockLoan(storePath)
	if l == nil {
		return
	}
	data, err := os.ReadFile(l.path)
	if err != nil || json.Unmarshal(data, l) != nil || l.Boot != bootID() {
		_ = errors.Join(os.RemoveAll(l.path), l.lock.Close())
		return
	}
	// A desktop that has the card by now has made its own settings.
	card, err := master(ctx, l.Node, time.Second)
	if errors.Is(err, ErrHeld) {
		err = nil
	}
	if err := errors.Join(err, l.end(ctx, card)); err != nil {
		notes(fmt.Sprintf("could not put back the video card, which an interrupted run had taken: %v", err))
	} else {
		notes("put back the video card, which an interrupted run had taken")
	}
}
