package daemon_test

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
	_ "time/tzdata"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/daemon"
	"github.com/tristim/tristim/internal/daemon/api"
	"github.com/tristim/tristim/internal/job"
	"github.com/tristim/tristim/internal/job/displayjob"
	"github.com/tristim/tristim/internal/sim"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure/store"
)

// machine is a lab machine inside a synctest bubble, where each patch takes a second.
type machine struct {
	*daemon.Daemon
	t      *testing.T
	db     *store.Store
	folder string
	off    func()
	// skew is the wall clock less the bubble's, and lastInput is by the bubble's.
	skew, lastInput atomic.Int64
	locked, inUse   atomic.Bool
	// panel, if set, changes the display for each run.
	panel atomic.Pointer[func(*sim.Panel)]

	mutex sync.Mutex
	log   strings.Builder
}

const bench = "timezone = \"Europe/London\"\n[display.bench]\nscreen = \"sim\"\nmeter = \"sim\"\nwhite = \"native\"\n" +
	"tone = \"gamma:2.2\"\n"

// newMachine switches on at noon on a Monday, far enough ahead that no run predates the real clock.
func newMachine(t *testing.T, configuration string) *machine {
	m := &machine{t: t, folder: t.TempDir()}
	m.skew.Store(int64(time.Until(time.Date(2041, 1, 7, 12, 0, 0, 0, time.UTC))))
	testenv.Must(t, os.WriteFile(m.path("t.toml"), []byte(configuration), 0o600))
	m.switchOn()
	t.Cleanup(func() { m.off() })
	return m
}

func (m *machine) path(name string) string { return filepath.Join(m.folder, name) }

func (m *machine) now() time.Time { return time.Now().Add(time.Duration(m.skew.Load())).UTC() }

func (m *machine) touch() { m.lastInput.Store(time.Now().UnixNano()) }

func (m *machine) Write(line []byte) (int, error) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if !strings.Contains(string(line), "msg=note") {
		m.log.Write(line)
	}
	return len(line), nil
}

func (m *machine) logged(phrase string) int {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	return strings.Count(m.log.String(), phrase)
}

func (m *machine) switchOn() {
	ctx, stop := context.WithCancel(context.Background())
	c, err := job.LoadConfig(ctx, m.path("t.toml"))
	testenv.Must(m.t, err)
	m.db, err = store.Open(ctx, m.path("s.db"))
	testenv.Must(m.t, err)
	m.Daemon, err = daemon.New(ctx, m.db, c, slog.New(slog.NewTextHandler(m, nil)), daemon.Env{
		Now: m.now, Idle: func(context.Context) time.Duration { return time.Since(time.Unix(0, m.lastInput.Load())) },
		Locked: func(context.Context) bool { return m.locked.Load() },
		InUse:  func(context.Context) bool { return m.inUse.Load() },
		Prepare: func(display *displayjob.Job) {
			display.MeterOptions.NotBefore = m.now()
			display.Settings.Timeout = time.Second
			display.Showing = func(colour.RGB) { time.Sleep(time.Second) }
			if change := m.panel.Load(); change != nil {
				display.MeterOptions.AlterPanel = *change
			}
		},
	})
	testenv.Must(m.t, err)
	var parts sync.WaitGroup
	parts.Go(func() { m.Run(ctx) })
	parts.Go(func() { m.MaintainStore(ctx) })
	m.off = sync.OnceFunc(func() {
		stop()
		parts.Wait()
		_ = m.db.Close()
	})
	synctest.Wait()
}

// until waits for the next time that the wall clock shows, in UTC.
func (m *machine) until(clock string) {
	at, _ := time.Parse("15:04:05", clock)
	const day = 24 * time.Hour
	time.Sleep((at.Sub(at.Truncate(day))-m.now().Sub(m.now().Truncate(day))+day-1)%day + 1)
	synctest.Wait()
}

func (m *machine) runs(job string) []store.Run {
	runs, err := m.db.Find(context.Background(), store.Filter{Job: job})
	testenv.Must(m.t, err)
	return runs
}

func (m *machine) status() api.Status {
	status, err := m.Status(context.Background())
	testenv.Must(m.t, err)
	return status
}

func (m *machine) want(job string, states ...store.State) {
	m.t.Helper()
	runs := m.runs(job)
	for i, run := range runs {
		if len(runs) != len(states) || run.State != states[len(runs)-1-i] {
			m.t.Fatalf("at %v, of %d runs number %d is %s (%s); want %v\n%s",
				m.now(), len(runs), run.ID, run.State, run.Message, states, &m.log)
		}
	}
	if len(runs) != len(states) {
		m.t.Fatalf("at %v there are no runs; want %v\n%s", m.now(), states, &m.log)
	}
}

const nightly = "[job.check]\nkind = \"verify\"\ndisplay = \"bench\"\nschedule = \"0 3 * * *\"\nwarmup = \"0s\"\n" +
	"limits = {grey = 5}\n"

func TestMissedRunsHappenOnceInsideTheirHours(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m := newMachine(t, bench+nightly+"hours = \"22:00-06:00\"")
		m.off()
		time.Sleep(5 * 24 * time.Hour)
		m.switchOn()
		m.until("21:59:00")
		if s := m.status(); s.Jobs[0].WaitingFor != "its hours, 22:00-06:00" || !s.Displays[0].Overdue ||
			s.Displays[0].Last != nil || m.logged("event=overdue") != 1 {
			t.Errorf("%+v\n%s", s, &m.log)
		}
		m.until("02:00:00")
		m.want("check", store.Done)
		if d := m.status().Displays[0]; d.Overdue || !*d.Last.InTolerance || !d.Simulated || d.InTolerance != nil {
			t.Errorf("%+v", d)
		}
	})
}

func TestAJobWaitsForTheUserGivesWayAndResumes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m := newMachine(t, bench+nightly+"idle = \"10m\"")
		m.until("02:55:00")
		m.touch()
		m.until("03:04:59")
		m.want("check")
		m.until("03:05:10")
		m.want("check", store.Running)
		m.touch()
		m.until("03:05:13")
		m.want("check", store.Interrupted)
		before := m.runs("check")[0].Patches
		m.until("03:15:15")
		m.off() // and a reboot in the second half
		m.switchOn()
		m.until("03:20:00")
		m.want("check", store.Done)
		if before < 5 || m.status().Jobs[0].Failure != "" {
			t.Errorf("%d patches before the user came back", before)
		}
	})
}

func TestFailuresBackOffAndAreToldOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		told := filepath.Join(t.TempDir(), "told")
		m := newMachine(t, bench+nightly+"retries = 2\n[notify]\ncommand = ['"+testenv.Program(t, "sh")+
			"', '-c', 'cat >>\"$0\"; echo \" $TRISTIM_EVENT\" >>\"$0\"', '"+told+"']")
		m.panel.Store(new(func(p *sim.Panel) {
			p.Cold = colour.XYZ{-1, -1, -1}
			p.WarmUp = 1e6 * time.Hour
		})) // unplugged
		m.until("03:00:59")
		m.want("check", store.Failed)
		m.until("03:04:59")
		m.want("check", store.Failed, store.Failed)
		m.until("02:00:00")
		m.want("check", store.Failed, store.Failed, store.Failed)
		text, _ := os.ReadFile(told)
		if s := m.status(); strings.Count(string(text), "} failed\n") != 1 ||
			!strings.Contains(string(text), "does not see the patch") || s.Displays[0].Last != nil {
			t.Errorf("%s\n%+v", text, s)
		}
		m.panel.Store(nil)
		m.until("04:00:00")
		if s := m.status(); s.Jobs[0].Failure != "" || s.Displays[0].Overdue {
			t.Errorf("%+v", s)
		}
	})
}

func TestOneJobAtATimeAndCancelling(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx := t.Context()
		m := newMachine(t, bench+nightly+strings.Replace(nightly, "check", "second", 1))
		m.until("03:00:05")
		if jobs := m.status().Jobs; jobs[0].State != api.Running || jobs[1].WaitingFor != "the job check to finish" ||
			!errors.Is(m.Start(ctx, "", "check", time.Time{}), api.ErrConflict) {
			t.Errorf("%+v", jobs)
		}
		testenv.Must(t, m.Cancel(ctx, "", "check"))
		m.until("12:00:00")
		m.want("check", store.Interrupted)
		m.want("second", store.Done)
		if !errors.Is(m.Cancel(ctx, "", "check"), api.ErrConflict) ||
			!errors.Is(m.Start(ctx, "", "rm -rf", time.Time{}), api.ErrNoJob) {
			t.Error("an idle or unknown job was accepted")
		}
	})
}

func TestARequestThatCannotStartInTimeExpires(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m := newMachine(t, bench+nightly+"hours = \"01:00-06:00\"")
		testenv.Must(t, m.Start(t.Context(), "", "check", m.now().Add(time.Hour)))
		m.until("02:00:00")
		m.want("check")
	})
}

func TestAClockThatWasYearsAheadDoesNotStopTheSchedule(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const ahead = int64(3 * 365 * 24 * time.Hour)
		m := newMachine(t, bench+nightly)
		m.skew.Add(ahead)
		m.until("12:10:00")
		m.skew.Add(-ahead)
		m.until("04:00:00")
		m.want("check", store.Done, store.Done)
	})
}

func TestARunNowThatARestartInterruptsWaitsForTheUser(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m := newMachine(t, bench+nightly+"idle = \"10m\"")
		m.touch()
		testenv.Must(t, m.Start(t.Context(), "", "check", time.Time{}))
		m.until("12:00:10")
		m.want("check", store.Running)
		m.off()
		m.switchOn()
		m.until("12:09:00")
		m.want("check", store.Interrupted)
		m.until("12:20:00")
		m.want("check", store.Done)
	})
}

func TestProblemsOutlastAReloadAndClearOneByOne(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m := newMachine(t, bench)
		m.SetProblem("a", errors.New("first"))
		m.SetProblem("b", errors.New("second"))
		m.Configure(m.Config())
		both := m.status().Problem
		m.SetProblem("a", nil)
		if left := m.status(); both != "first\nsecond" || left.Problem != "second" || len(left.Problems) != 1 {
			t.Errorf("%q, and then %+v", both, left)
		}
	})
}
