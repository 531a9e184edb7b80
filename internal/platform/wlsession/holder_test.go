package wlsession

import (
	"context"
	"net"
	"path/filepath"
	"sync/atomic"
	"testing"

	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/test/testenv"
)

func straight(top float64) *tone.Curves { return &tone.Curves{{0, top}, {0, top}, {0, top}} }

func TestHolderDropsADeadClientsCurvesAndEndsWithNone(t *testing.T) {
	path := filepath.Join(t.TempDir(), "s")
	listener, err := net.Listen("unix", path)
	testenv.Must(t, err)
	var loaded atomic.Pointer[tone.Curves]
	ctx, stop := context.WithCancel(t.Context())
	h := &holder{stop: stop, load: func(_ context.Context, curves *tone.Curves) error {
		loaded.Store(curves)
		return nil
	}}
	go h.serve(ctx, listener)
	ask := func(action string, curves *tone.Curves) *holderLink {
		link, err := dialSocket(t.Context(), path)
		testenv.Must(t, err)
		_, err = link.ask(holderRequest{Action: action, Curves: curves})
		testenv.Must(t, err)
		return link
	}
	testenv.Must(t, ask(actionHold, straight(0.9)).Close())
	run := ask(actionTry, straight(0.5))
	if lasting, err := run.ask(holderRequest{Action: actionLasting}); err != nil || !lasting.Same(straight(0.9)) ||
		!loaded.Load().Same(straight(0.5)) {
		t.Errorf("during a run %v is loaded and %v lasts: %v", loaded.Load(), lasting, err)
	}
	_, err = run.ask(holderRequest{Action: actionTry, Curves: &tone.Curves{}})
	testenv.WantError(t, err, "under two points")
	testenv.Must(t, run.Close())
	testenv.Eventually(t, "the lasting curves are back", func() bool { return loaded.Load().Same(straight(0.9)) })
	testenv.Must(t, ask(actionHold, tone.Linear()).Close())
	testenv.Eventually(t, "the holder ends", func() bool { return ctx.Err() != nil })
}
