package daemon

import (
	"context"
	"os"
	"time"

	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/base/clock"
	"github.com/tristim/tristim/internal/state"
)

// MaintainStore backs the store up each day, and then deletes the runs that are past their retention time.
func (d *Daemon) MaintainStore(ctx context.Context) {
	for {
		if err := d.maintainStore(ctx, d.Config()); err != nil && ctx.Err() == nil {
			d.log.Error("cannot look after the store", "error", err)
			d.SetProblem("backup", err)
		}
		if (clock.Real{}).Sleep(ctx, time.Hour) != nil {
			return
		}
	}
}

func (d *Daemon) maintainStore(ctx context.Context, c *config.Config) error {
	if last, err := os.Stat(c.Backup); c.Backup != "" &&
		(err != nil || time.Since(last.ModTime()).Abs() > 24*time.Hour) {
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
