package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/base/storedb"
	"github.com/tristim/tristim/internal/state"
	"github.com/tristim/tristim/measure/store"
)

const (
	backupEvery   = 24 * time.Hour
	maintainEvery = time.Hour
	// After a failure the next try comes soon, so that the problem clears soon after it is mended. The wait then
	// grows, as each try may write as much as the store holds.
	firstMaintenanceRetry   = 2 * time.Second
	longestMaintenanceRetry = 5 * time.Minute
)

// Maintenance backs a store up each day, and then deletes the runs that are past their retention time.
type Maintenance struct {
	Store *store.Store
	Log   *slog.Logger
	Now   func() time.Time
	// Config returns the configuration in force. Changed, if set, signals that it may be another.
	Config  func() *config.Config
	Changed func() <-chan struct{}
	// Report is told what is wrong whenever that changes, and nil once nothing is.
	Report func(error)
}

// MaintainStore runs the [Maintenance] of a station's store.
func (d *Daemon) MaintainStore(ctx context.Context) {
	Maintenance{
		Store:   d.db,
		Log:     d.log,
		Now:     d.env.Now,
		Config:  d.Config,
		Changed: d.Changed,
		Report:  func(err error) { d.SetProblem("backup", err) },
	}.Run(ctx)
}

// Run maintains the store until the context ends.
func (m Maintenance) Run(ctx context.Context) {
	retry, reported := firstMaintenanceRetry, ""
	for ctx.Err() == nil {
		c := m.Config()
		wait, problem := maintainEvery, ""
		err := errors.Join((*storedb.DB)(m.Store).CheckInPlace(), m.maintain(ctx, c))
		if err != nil {
			wait, problem = retry, err.Error()
			retry = min(2*retry, longestMaintenanceRetry)
		} else {
			retry = firstMaintenanceRetry
		}
		if problem != reported && ctx.Err() == nil {
			if err != nil {
				m.Log.Error("cannot look after the store", "error", err)
			}
			m.Report(err)
			reported = problem
		}
		m.sleep(ctx, wait, c)
	}
}

// sleep returns early if another configuration comes into force.
func (m Maintenance) sleep(ctx context.Context, wait time.Duration, c *config.Config) {
	timer := time.NewTimer(wait)
	defer timer.Stop()
	for {
		var changed <-chan struct{}
		if m.Changed != nil {
			changed = m.Changed()
		}
		if m.Config() != c {
			return
		}
		select {
		case <-ctx.Done():
			return
		case <-timer.C:
			return
		case <-changed:
		}
	}
}

// maintain deletes nothing while backups fail.
func (m Maintenance) maintain(ctx context.Context, c *config.Config) error {
	if c.Backup != "" {
		written, err := (*storedb.DB)(m.Store).Rotate(ctx, storedb.Rotation{
			Path:        c.Backup,
			Generations: cmp.Or(c.BackupGenerations, config.DefaultBackupGenerations),
			Every:       backupEvery,
		})
		if written != "" {
			m.Log.Info("store backed up", "file", written)
		}
		if err != nil {
			return fmt.Errorf("the daily backup needs attention: %w", err)
		}
	}
	if c.Keep == 0 {
		return nil
	}
	// A hub's runs all count as sent.
	dropped, err := state.New(m.Store).Prune(ctx, m.Now().Add(-time.Duration(c.Keep)), c.Fleet != nil)
	if dropped > 0 {
		m.Log.Info("old runs dropped", "runs", dropped)
	}
	return err
}
