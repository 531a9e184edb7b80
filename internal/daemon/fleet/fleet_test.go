package fleet

import (
	"context"
	"crypto/rand"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/daemon/api"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure/store"
)

// node is a station or a hub, with its store and its log.
type node struct {
	api.Signal
	t    *testing.T
	db   *store.Store
	stop func()

	mutex sync.Mutex
	lines []string
}

func newNode(t *testing.T) *node {
	db, err := store.Open(t.Context(), filepath.Join(t.TempDir(), "s.db"))
	testenv.Must(t, err)
	t.Cleanup(func() { _ = db.Close() })
	return &node{t: t, db: db}
}

func (n *node) Write(line []byte) (int, error) {
	n.mutex.Lock()
	defer n.mutex.Unlock()
	n.lines = append(n.lines, string(line))
	return len(line), nil
}

func (n *node) said(phrase string) int {
	n.mutex.Lock()
	defer n.mutex.Unlock()
	return strings.Count(strings.Join(n.lines, ""), phrase)
}

func (n *node) await(phrase string) {
	n.t.Helper()
	testenv.Eventually(n.t, "the log says "+phrase, func() bool { return n.said(phrase) > 0 })
}

func (n *node) run(part func(context.Context)) {
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { part(ctx) })
	n.stop = func() {
		cancel()
		running.Wait()
	}
	n.t.Cleanup(n.stop)
}

func (*node) Status(context.Context) (api.Status, error) {
	return api.Status{
		Displays: []api.Display{{Name: "bench", OverdueAt: time.Now().Add(-time.Hour)}},
		Jobs:     []api.Job{{Name: "a job.>"}},
	}, nil
}

func (n *node) Start(_ context.Context, _, job string, _ time.Time) error {
	_, err := fmt.Fprintln(n, "started", job)
	return err
}

func (*node) Cancel(context.Context, string, string) error { return nil }

func (n *node) join(settings config.Fleet) *Member {
	member := Join(n, n.db, settings, slog.New(slog.NewTextHandler(n, nil)))
	n.run(member.Run)
	return member
}

func (n *node) hub(settings config.Fleet) *Hub {
	hub, err := NewHub(n.t.Context(), n.db, settings, slog.New(slog.NewTextHandler(n, nil)))
	testenv.Must(n.t, err)
	n.run(hub.Run)
	n.await("connected")
	return hub
}

// finish makes a run with a step, and a profile that does not compress.
func (n *node) finish(profileSize int) {
	ctx := n.t.Context()
	profile := make([]byte, profileSize)
	_, _ = rand.Read(profile)
	journal, err := n.db.Begin(ctx, "calibrate", []byte(`{"a":1}`), time.Now())
	testenv.Must(n.t, err)
	step, err := journal.Step(ctx, "before", time.Now())
	testenv.Must(n.t, err)
	for _, j := range []*store.Journal{step, journal} {
		testenv.Must(n.t, j.Plan(ctx, []colour.RGB{{1, 0, 0}}))
		testenv.Must(n.t, j.Add(ctx, &store.Reading{Time: time.Now(), Role: store.RolePatch, XYZ: colour.XYZ{1, 2, 3}}))
		testenv.Must(n.t, j.Note(ctx, store.Note{Time: time.Now(), Text: "a note"}))
		testenv.Must(n.t, journal.Keep(ctx, "profile.icc", profile))
		testenv.Must(n.t, j.End(ctx, store.Done, "", time.Now()))
	}
	n.Fire()
}

func (n *node) awaitRuns(count int) []store.Run {
	n.t.Helper()
	var runs []store.Run
	testenv.Eventually(n.t, fmt.Sprint("the hub has ", count, " runs"), func() bool {
		runs, _ = n.db.Runs(n.t.Context())
		return len(runs) >= count
	})
	if len(runs) != count {
		n.t.Fatalf("%d runs, not %d", len(runs), count)
	}
	return runs
}

func connect(t *testing.T, url string, options ...nats.Option) jetstream.JetStream {
	conn, err := nats.Connect(url, options...)
	testenv.Must(t, err)
	t.Cleanup(conn.Close)
	js, err := jetstream.New(conn)
	testenv.Must(t, err)
	return js
}

func TestALargeRunArrivesWholeAndAHubCanBeRebuilt(t *testing.T) {
	t.Parallel()
	_, url := testenv.NATS(t, "max_payload: 65536")
	station := newNode(t)
	station.finish(3 << 20) // before there is any hub
	station.join(config.Fleet{URL: config.Secret(url), Station: "one"})
	station.await("connected")
	sent, err := station.db.Archive(t.Context(), 1)
	testenv.Must(t, err)
	for range 2 {
		centre := newNode(t)
		hub := centre.hub(config.Fleet{URL: config.Secret(url)})
		got, err := centre.db.Archive(t.Context(), centre.awaitRuns(1)[0].ID)
		testenv.Must(t, err)
		if got.Station != "one" || got.Origin != 1 || !reflect.DeepEqual(got.Files, sent.Files) ||
			got.Readings[0].XYZ != sent.Readings[0].XYZ || len(got.Steps) != 1 || len(got.Steps[0].Notes) != 1 {
			t.Errorf("%+v", got.Record)
		}
		testenv.Eventually(t, "the display is overdue", func() bool {
			status, _ := hub.Status(t.Context())
			return len(status.Displays) == 1 && status.Displays[0].Overdue && status.Displays[0].Station == "one"
		})
	}
}

func TestRunsAreSentAgainToAServerThatHasLostThem(t *testing.T) {
	t.Parallel()
	_, url := testenv.NATS(t, "")
	station := newNode(t)
	js := connect(t, url)
	settings := config.Fleet{URL: config.Secret(url), Station: "one"}
	station.finish(10)
	station.join(settings)
	station.await("connected")
	centre := newNode(t)
	centre.hub(settings)
	centre.awaitRuns(1)
	centre.stop()

	// The hub is away for the second run, and then the station is too when the server loses both.
	station.finish(10)
	station.awaitSent()
	station.stop()
	if station.said("sent again") > 0 {
		t.Error("a sound server was doubted")
	}
	for _, stream := range []string{runsStream, statusStream, requestsStream} {
		testenv.Must(t, js.DeleteStream(t.Context(), stream))
	}
	centre.hub(settings)
	station.join(settings)
	station.await("sent again")
	centre.awaitRuns(2)
}

func TestBadMessagesAreSetAsideAndBlockNothing(t *testing.T) {
	t.Parallel()
	_, url := testenv.NATS(t, "")
	centre := newNode(t)
	js := connect(t, url)
	settings := config.Fleet{URL: config.Secret(url), Station: "one"}
	centre.hub(settings)
	body := func(a store.Archive) []byte {
		data, _ := encode(&a)
		return data
	}
	good := store.Archive{
		Record: store.Record{
			Run: store.Run{ID: 7, State: store.Failed, Started: time.Unix(1, 0), Finished: time.Unix(2, 0)},
		},
	}
	huge, _ := encode(&beat{Status: api.Status{Problem: strings.Repeat("x", 2*largestStatus)}})
	current := nats.Header{formatHeader: {"1"}}
	bad := []nats.Msg{
		{Subject: "tristim.part.other", Data: body(good)[:9], Header: current}, // harmless on its own
		{
			Subject: "tristim.run.one",
			Data:    body(good)[9:],
			Header:  nats.Header{formatHeader: {"1"}, partsHeader: {"1"}},
		},
		{Subject: "tristim.run.one", Data: []byte("hello")},
		{Subject: "tristim.run.one", Data: body(good)[:40], Header: current},
		{Subject: "tristim.run.one", Data: body(good), Header: nats.Header{formatHeader: {"2"}}},
		{Subject: "tristim.run.one", Data: body(store.Archive{}), Header: current},
		{Subject: "tristim.run.one", Data: body(good), Header: nats.Header{formatHeader: {"1"}, partsHeader: {"999"}}},
		{Subject: "tristim.run.<b>", Data: body(good), Header: current},
		{Subject: "tristim.status.two", Data: huge, Header: current},
	}
	// The same run twice, past the server's own check, and then a later state of it.
	later := good
	later.Finished = time.Unix(3, 0)
	later.Message = "later"
	for _, a := range []store.Archive{good, good, later, good} {
		bad = append(bad, nats.Msg{Subject: "tristim.run.three", Data: body(a), Header: current})
	}
	for i := range bad {
		_, err := js.PublishMsg(t.Context(), &bad[i])
		testenv.Must(t, err)
	}
	station := newNode(t)
	station.finish(10)
	station.join(settings)
	testenv.Eventually(t, "the good run is through", func() bool {
		runs, _ := centre.db.Find(t.Context(), store.Filter{Station: "one"})
		return len(runs) > 0 && centre.said("oversized") > 0
	})
	if runs := centre.awaitRuns(2); runs[1].Message != "later" || centre.said("upgrade tristim") != 1 {
		t.Errorf("%+v\n%s", runs, centre.lines)
	}
	centre.stop()
	if status, _ := centre.hub(settings).Status(t.Context()); status.Fleet.SetAside != 8 {
		t.Errorf("%d set aside\n%s", status.Fleet.SetAside, centre.lines)
	}
}

// shipped starts a server on the configuration that is shipped, with TLS.
func shipped(t *testing.T) (as func(user string) config.Fleet) {
	text, err := os.ReadFile("../../../packaging/nats-server.conf")
	testenv.Must(t, err)
	certificate, key := testenv.Certificate(t)
	configuration := strings.NewReplacer("# tls", "tls", "server.pem", certificate, "server.key", key).
		Replace(string(text))
	_, url := testenv.NATS(t, strings.ReplaceAll(configuration, placeholder, "secret-"))
	return func(user string) config.Fleet {
		return config.Fleet{
			URL:      config.Secret(url),
			Station:  user,
			User:     user,
			Password: config.Secret("secret-" + user),
			TLSCA:    certificate,
		}
	}
}

func TestAStationCanActOnlyAsItself(t *testing.T) {
	t.Parallel()
	as := shipped(t)
	centre := newNode(t)
	honest := newNode(t)
	impostor := newNode(t)
	locked := newNode(t)
	centre.hub(as("hub"))
	for _, n := range []*node{honest, impostor, locked} {
		n.finish(1 << 20)
	}
	claimed := as("booth-1")
	wrong := as("booth-2")
	claimed.Station = "booth-2"
	wrong.Password = "secret-wrong"
	impostor.join(claimed)
	member := locked.join(wrong)
	impostor.await("does not let this user act under this name")

	// Whatever its program, booth-1 is refused each way in.
	refusals := make(chan error, 16)
	conn := connect(t, string(claimed.URL), nats.UserInfo("booth-1", "secret-booth-1"), nats.RootCAs(claimed.TLSCA),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { refusals <- err })).Conn()
	for _, to := range []string{
		"tristim.run.booth-2", "tristim.part.booth-2", "tristim.status.booth-2", requestSubject("booth-1", "a"),
		"$JS.API.DIRECT.GET.TRISTIM_REQUESTS." +
			requestSubject("booth-2", "a"), "$JS.API.DIRECT.GET.TRISTIM_REQUESTS", "$JS.API.STREAM.PURGE.TRISTIM_RUNS",
	} {
		testenv.Must(t, conn.Publish(to, nil))
		testenv.WantError(t, <-refusals, "Permissions Violation", to)
	}
	for _, from := range []string{"tristim.request.booth-2.*", "_INBOX.booth-2.>", ">"} {
		_, err := conn.SubscribeSync(from)
		testenv.Must(t, err)
		testenv.WantError(t, <-refusals, "Permissions Violation", from)
	}

	honest.join(as("booth-1"))
	if runs := centre.awaitRuns(1); runs[0].Station != "booth-1" {
		t.Errorf("%+v", runs)
	}
	time.Sleep(2 * time.Second) // for several more tries
	if status, _ := member.Status(t.Context()); status.Fleet.Connected ||
		!strings.Contains(status.Fleet.Problem, "refuses these credentials") || len(locked.lines) != 1 ||
		locked.said("secret") > 0 {
		t.Errorf("%+v\n%s", status.Fleet, locked.lines)
	}
}

func TestARequestWaitsForItsStationUntilItExpires(t *testing.T) {
	t.Parallel()
	ctx, as := t.Context(), shipped(t)
	centre := newNode(t)
	station := newNode(t)
	hub := centre.hub(as("hub"))
	station.join(as("booth-1"))
	testenv.Eventually(t, "the hub knows the job", func() bool {
		return hub.Start(ctx, "booth-1", "a job.>", time.Time{}) == nil
	})
	station.await("started a job.>")
	testenv.WantError(t, hub.Start(ctx, "booth-1", "another", time.Time{}), "no such job")

	for _, c := range []struct {
		lasts  time.Duration
		phrase string
		times  int
	}{{0, "connected", 2}, {time.Hour, "started", 2}, {time.Millisecond, "expired", 1}} {
		station.stop()
		if c.lasts > 0 {
			testenv.Must(t, hub.Start(ctx, "booth-1", "a job.>", time.Now().Add(c.lasts)))
		}
		station.join(as("booth-1"))
		testenv.Eventually(t, c.phrase, func() bool { return station.said(c.phrase) >= c.times })
	}
	station.stop()
	if station.said("started") != 2 ||
		slices.ContainsFunc(station.lines, func(line string) bool { return strings.Contains(line, "cannot be used") }) {
		t.Error(station.lines)
	}
}
