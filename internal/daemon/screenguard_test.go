package daemon_test

import (
	"strings"
	"testing"
	"testing/synctest"

	"github.com/tristim/tristim/measure/store"
)

func TestAJobOnTheDesktopWaitsForTheScreenToBeUnlocked(t *testing.T) {
	t.Setenv("DISPLAY", "")
	synctest.Test(t, func(t *testing.T) {
		desktop := strings.NewReplacer(`screen = "sim"`, `screen = "x11"`, `meter = "sim"`, `meter = "klein:/none"`)
		m := newMachine(t, desktop.Replace(bench)+nightly)
		m.locked.Store(true)
		m.until("03:30:00")
		if job := m.status().Jobs[0]; job.WaitingFor != "the screen to be unlocked" || job.Failure != "" {
			t.Errorf("at a locked screen the job is %+v", job)
		}
		m.locked.Store(false)
		m.until("03:30:30")
		if job := m.status().Jobs[0]; job.Failure == "" {
			t.Errorf("the job did not go on to find that it has no meter: %+v", job)
		}
	})
}

func TestALockedScreenDoesNotHoldUpAJobOnAnotherScreen(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m := newMachine(t, bench+nightly)
		m.locked.Store(true)
		m.until("03:30:00")
		m.want("check", store.Done)
	})
}

func TestTheSystemServiceWaitsOnlyWhileTheScreenIsInUse(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		card := strings.NewReplacer(`screen = "sim"`, `screen = "drm:none"`, `meter = "sim"`, `meter = "klein:/none"`)
		m := newMachine(t, card.Replace(bench)+nightly)
		m.inUse.Store(true)
		m.until("03:30:00")
		if job := m.status().Jobs[0]; !strings.Contains(job.WaitingFor, "locked, idle or logged out") {
			t.Errorf("at a session that is in use the job is %+v", job)
		}
		m.inUse.Store(false)
		m.locked.Store(true)
		m.until("03:30:30")
		if status := m.status(); status.Jobs[0].Failure == "" || !strings.Contains(status.Displays[0].Note, "wins") {
			t.Errorf("the job did not go on to find that it has no display: %+v", status)
		}
	})
}
