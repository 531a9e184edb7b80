package daemon

import (
	"fmt"
	"log/slog"
	"path/filepath"
	"testing"
	"time"

	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/daemon/api"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure/store"
	"github.com/tristim/tristim/patterns"
)

// askedToRun returns a daemon whose job on the desktop's screen somebody has asked for. It is not scheduling.
func askedToRun(t *testing.T, env Env) *Daemon {
	db, err := store.Open(t.Context(), filepath.Join(t.TempDir(), "s.db"))
	testenv.Must(t, err)
	t.Cleanup(func() { _ = db.Close() })
	env.Now = time.Now
	d, err := New(t.Context(), db, &config.Config{
		Displays: map[string]*config.Display{"main": {Screen: "x11"}},
		Jobs:     map[string]*config.Job{"check": {Kind: "verify", Display: "main", Retries: 3}},
	}, slog.New(slog.DiscardHandler), env)
	testenv.Must(t, err)
	testenv.Must(t, d.Start(t.Context(), "", "check", time.Now().Add(time.Hour)))
	return d
}

func TestEscapeCancelsAJobForGood(t *testing.T) {
	d := askedToRun(t, Env{})
	d.conclude(t.Context(), d.jobs["check"], d.config.Jobs["check"], store.Run{},
		fmt.Errorf("measuring: %w", patterns.ErrCancelled))
	restarted, err := New(t.Context(), d.db, d.config, d.log, d.env)
	testenv.Must(t, err)
	if status, _ := restarted.Status(t.Context()); status.Jobs[0].State != api.Idle || status.Jobs[0].Failure != "" {
		t.Errorf("%+v", status.Jobs)
	}
}
