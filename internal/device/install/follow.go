package install

import (
	"context"
	"crypto/sha256"
	"fmt"
	"os"
	"time"

	"github.com/gofrs/flock"

	"github.com/tristim/tristim/internal/base/clock"
	"github.com/tristim/tristim/internal/device/screens"
	"github.com/tristim/tristim/internal/platform/published"
)

// AwaitMachine waits until the system service has installed something, and reports false if the context ends first.
func AwaitMachine(ctx context.Context, interval time.Duration) bool {
	for published.Machine().Stamp() == "" {
		if (clock.Real{}).Sleep(ctx, interval) != nil {
			return false
		}
	}
	return true
}

// WhileInSession returns a context that ends once the desktop has not answered twice in a row.
func WhileInSession(ctx context.Context, interval time.Duration) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(ctx)
	go func() {
		defer cancel()
		for misses := 0; misses < 2 && (clock.Real{}).Sleep(ctx, interval) == nil; {
			if misses++; desktopAnswers(ctx) {
				misses = 0
			}
		}
	}()
	return ctx, cancel
}

func desktopAnswers(ctx context.Context) bool {
	for _, backend := range screens.Desktops() {
		if backend.Bare || !backend.InSession() {
			continue
		}
		if watcher, err := backend.Watch(ctx); err == nil {
			_ = watcher.Close() // it has answered
			return true
		}
	}
	return false
}

// A daemon shares this lock for as long as it runs.
func daemonsLock(storePath string) *flock.Flock { return flock.New(storePath + "-keeper.lock") }

// RunInDaemon is Run, and has any keeper that [Keeper.RunInSession] started on the store stand aside meanwhile.
func (k Keeper) RunInDaemon(ctx context.Context, interval time.Duration) {
	lock := daemonsLock(k.Store.Path())
	defer lock.Close()
	_, _ = lock.TryRLockContext(ctx, lockPoll) // two keepers do no harm, but for taking each other as rivals
	k.Run(ctx, interval)
}

// RunInSession is Run for a session that may have no daemon. It returns at once if the session has such a keeper.
func (k Keeper) RunInSession(ctx context.Context, interval time.Duration) error {
	session := sha256.Sum256([]byte(os.Getenv("WAYLAND_DISPLAY") + " " + os.Getenv("DISPLAY")))
	own := flock.New(fmt.Sprintf("%s-keeper-%.4x.lock", k.Store.Path(), session))
	defer own.Close()
	if alone, err := own.TryLock(); !alone {
		return err
	}
	k.Enabled = func(string) bool {
		daemon := daemonsLock(k.Store.Path())
		defer daemon.Close()
		free, _ := daemon.TryLock()
		return free
	}
	k.Run(ctx, interval)
	return nil
}
