package daemon

import (
	"context"
	"errors"
	"os"
	"strings"
	"time"

	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/base/clock"
	"github.com/tristim/tristim/internal/device/install"
	"github.com/tristim/tristim/internal/platform/xserver"
	"github.com/tristim/tristim/internal/state"
)

// MaintainStore backs the store up each day, and then drops what is past keeping.
func (d *Daemon) MaintainStore(ctx context.Context) {
	for {
		if err := d.maintainStore(ctx, d.Config()); err != nil && ctx.Err() == nil {
			d.log.Error("cannot look after the store", "error", err)
			d.SetProblem(err.Error())
		}
		if (clock.Real{}).Sleep(ctx, time.Hour) != nil {
			return
		}
	}
}

func (d *Daemon) maintainStore(ctx context.Context, c *config.Config) error {
	if last, err := os.Stat(c.Backup); c.Backup != "" && (err != nil || time.Since(last.ModTime()).Abs() > 24*time.Hour) {
		if err := d.db.Backup(ctx, c.Backup); err != nil {
			return err
		}
		d.log.Info("store backed up", "file", c.Backup)
	}
	if c.Keep == 0 {
		return nil
	}
	dropped, err := state.New(d.db).Prune(ctx, d.env.Now().Add(-time.Duration(c.Keep)), c.Fleet != nil)
	if dropped > 0 {
		d.log.Info("old runs dropped", "runs", dropped)
	}
	return err
}

// keeper puts calibrations back. It polls, as X has no event for a change of the video LUT.
type keeper struct {
	*Daemon
	server *xserver.Server
	// seen is the fingerprint of the displays when all was last well.
	seen, complaint string
}

// KeepInstalled puts each display's calibration back after a wake, a hot-plug
// or another program's reset. It looks at the given interval.
func (d *Daemon) KeepInstalled(ctx context.Context, interval time.Duration) {
	k := &keeper{Daemon: d}
	defer k.disconnect()
	for last := time.Now(); ; {
		// The monotonic clock stands still in sleep. The X server may then believe in curves that the card has lost.
		now := time.Now()
		woke := now.Round(0).Sub(last.Round(0))-now.Sub(last) > interval
		if last = now; k.wanted() {
			k.look(ctx, woke)
		}
		if (clock.Real{}).Sleep(ctx, interval) != nil {
			return
		}
	}
}

func (k *keeper) wanted() bool {
	k.mutex.Lock()
	defer k.mutex.Unlock()
	for _, j := range k.jobs {
		if j.running != nil && strings.HasPrefix(j.running.resources.source, "x11") {
			return false
		}
	}
	return k.config.KeepInstalled && os.Getenv("DISPLAY") != ""
}

func (k *keeper) look(ctx context.Context, woke bool) {
	err := k.restore(ctx, woke)
	if err == nil || ctx.Err() != nil || errors.Is(err, install.ErrBusy) || errors.Is(err, xserver.ErrNoOutput) {
		return
	}
	if k.disconnect(); err.Error() != k.complaint {
		k.complaint = err.Error()
		k.log.Warn("cannot keep the calibration installed", "error", err)
	}
}

func (k *keeper) restore(ctx context.Context, woke bool) (err error) {
	if k.server == nil {
		if k.server, err = xserver.Connect(ctx, ""); err != nil {
			return err
		}
	}
	now, err := k.server.Fingerprint(ctx)
	if err != nil || now == k.seen && !woke {
		return err
	}
	k.seen = ""
	defer releaseMemory()
	changes, err := install.Load(ctx, k.db, !woke, func(text string) { k.log.Info("note", "text", text) })
	for _, change := range changes {
		k.log.Info("calibration put back", "display", change.Display, "calibration", change.Now)
	}
	// After a change it looks once more, so that none made meanwhile is taken for its own.
	if err == nil && changes == nil {
		k.seen, k.complaint = now, ""
	}
	return err
}

func (k *keeper) disconnect() {
	if k.server != nil {
		_ = k.server.Close() // it may be gone already
		k.server = nil
	}
}
