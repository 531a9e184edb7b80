package fleet

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/daemon/api"
	"github.com/tristim/tristim/internal/state"
	"github.com/tristim/tristim/internal/test/testenv"
)

const smallServer = "max_payload: 16384\njetstream { store_dir: \"jetstream\", max_file_store: 256KB }"

func streamInfo(t *testing.T, js jetstream.JetStream, name string) *jetstream.StreamInfo {
	stream, err := js.Stream(t.Context(), name)
	testenv.Must(t, err)
	return stream.CachedInfo()
}

// awaitBounds returns the streams' limits, once the last of them has one.
func awaitBounds(t *testing.T, js jetstream.JetStream) (limits []int64) {
	testenv.Eventually(t, "the streams are bounded", func() bool {
		return streamInfo(t, js, requestsStream).Config.MaxBytes > 0
	})
	for _, stream := range streams {
		limits = append(limits, streamInfo(t, js, stream.config.Name).Config.MaxBytes)
	}
	return limits
}

func (n *node) awaitSent() {
	testenv.Eventually(n.t, "every run is sent", func() bool {
		id, err := state.New(n.db).Unsent(n.t.Context())
		return id == 0 && err == nil
	})
}

func TestAFullStreamIsAProblemAndLosesNoRun(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	_, url := testenv.NATS(t, smallServer)
	js := connect(t, url)
	settings := config.Fleet{URL: config.Secret(url), Station: "one"}
	centre := newNode(t)
	station := newNode(t)
	centre.hub(settings)
	awaitBounds(t, js)
	centre.stop()
	for range 12 {
		station.finish(30 << 10)
	}
	member := station.join(settings)
	awaitProblem(t, member, problemFull, true)
	testenv.Eventually(t, "a heartbeat tells of it", func() bool {
		message, err := lastHeartbeat(t, js)
		return err == nil && strings.Contains(message.Problem, "no room for runs")
	})
	hub := centre.hub(settings)
	centre.awaitRuns(12)
	awaitProblem(t, member, problemFull, false)
	awaitProblem(t, hub, problemFull, false)
	if limits := awaitBounds(t, js); !slices.Equal(limits, []int64{192 << 10, 32 << 10, 16 << 10}) ||
		centre.said("lost") > 0 {
		t.Errorf("the limits are %d\n%s", limits, centre.lines)
	}

	// What the stream no longer has, a new hub gets from the station.
	centre.stop()
	rebuilt := newNode(t)
	rebuilt.hub(settings)
	rebuilt.awaitRuns(12)
}

func lastHeartbeat(t *testing.T, js jetstream.JetStream) (*beat, error) {
	stream, err := js.Stream(t.Context(), statusStream)
	testenv.Must(t, err)
	message, err := stream.GetLastMsgForSubject(t.Context(), subject("status", "one"))
	if err != nil {
		return nil, err
	}
	return decode[beat](message.Header, message.Data, largestStatus)
}

func TestAnEarlierReleasesFullStreamIsReadBeforeItIsBounded(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	_, url := testenv.NATS(t, smallServer)
	js := connect(t, url)
	for _, stream := range streams {
		stream.config.Discard = jetstream.DiscardOld
		_, err := js.CreateStream(t.Context(), stream.config)
		testenv.Must(t, err)
	}
	station, sent := newNode(t), 0
	station.finish(6 << 10)
	run, err := station.db.Archive(t.Context(), 1)
	testenv.Must(t, err)
	for ; SendRun(t.Context(), js, "one", run) == nil; run.ID++ {
		sent++
	}
	centre := newNode(t)
	hub := centre.hub(config.Fleet{URL: config.Secret(url)})
	awaitBounds(t, js)
	centre.awaitRuns(sent)
	awaitProblem(t, hub, problemFull, false)
	_, err = SendStatus(t.Context(), js, "one", api.Status{})
	testenv.Must(t, err)
	if sent < 30 || streamInfo(t, js, runsStream).Config.Discard != jetstream.DiscardNew || centre.said("lost") > 0 {
		t.Errorf("%d runs filled the server\n%s", sent, centre.lines)
	}
}

func TestAServerThatSomethingElseFillsIsTheHubsProblem(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	_, url := testenv.NATS(t, smallServer)
	js := connect(t, url)
	testenv.Must(t, ensureStreams(t.Context(), js))
	_, err := js.CreateStream(t.Context(), jetstream.StreamConfig{Name: "other"})
	testenv.Must(t, err)
	for _, size := range []int{8 << 10, 0} {
		for err = nil; err == nil; {
			_, err = js.Publish(t.Context(), "other", make([]byte, size))
		}
	}
	hub := newNode(t).hub(config.Fleet{URL: config.Secret(url)})
	awaitProblem(t, hub, problemFull, true)
	testenv.Must(t, js.DeleteStream(t.Context(), "other"))
	awaitProblem(t, hub, problemFull, false)
}

func TestAnAdministratorsLimitIsLeftAlone(t *testing.T) {
	t.Parallel()
	_, url := testenv.NATS(t, smallServer)
	js := connect(t, url)
	own := streams[0].config
	own.MaxBytes = 100_000
	_, err := js.CreateStream(t.Context(), own)
	testenv.Must(t, err)
	testenv.Must(t, ensureStreams(t.Context(), js))
	testenv.Must(t, boundStreams(t.Context(), js))
	if limits := awaitBounds(t, js); limits[0] != own.MaxBytes {
		t.Errorf("the limits are %d", limits)
	}
}

func TestAHubThatMayNotBoundTheStreamsSaysSoAndCollects(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	_, url := testenv.NATS(t, `no_auth_user: hub
		authorization { users: [{user: hub, password: x, permissions {publish {deny: "$JS.API.STREAM.UPDATE.>"}}}] }`)
	settings := config.Fleet{URL: config.Secret(url), Station: "one"}
	centre := newNode(t)
	station := newNode(t)
	awaitProblem(t, centre.hub(settings), problemUpkeep, true)
	station.finish(10)
	station.join(settings)
	centre.awaitRuns(1)
}

// The count of heartbeats never goes back here, so only the hub can tell the station.
func TestAStationThatWasAwaySendsWhatTheServerLost(t *testing.T) {
	t.Parallel()
	for name, lose := range map[string]func(*testing.T, jetstream.JetStream){
		"deleted": func(t *testing.T, js jetstream.JetStream) {
			testenv.Must(t, js.DeleteStream(t.Context(), runsStream))
		},
		"purged": func(t *testing.T, js jetstream.JetStream) {
			stream, err := js.Stream(t.Context(), runsStream)
			testenv.Must(t, err)
			testenv.Must(t, stream.Purge(t.Context()))
		},
		"a gap": func(t *testing.T, js jetstream.JetStream) {
			stream, err := js.Stream(t.Context(), runsStream)
			testenv.Must(t, err)
			_, err = js.Publish(t.Context(), subject("part", "other"), []byte("x"))
			testenv.Must(t, err)
			testenv.Must(t, stream.DeleteMsg(t.Context(), stream.CachedInfo().State.LastSeq))
		},
	} {
		t.Run(name, func(t *testing.T) {
			if name != "deleted" {
				testenv.Slow(t)
			}
			t.Parallel()
			as := shipped(t)
			centre := newNode(t)
			station := newNode(t)
			hub := centre.hub(as("hub"))
			station.join(as("booth-1"))
			testenv.Eventually(t, "the station knows the epoch", func() bool {
				stations, _ := hub.snapshot()
				return len(stations["booth-1"].Sender.Epochs) > 0
			})
			centre.stop()
			station.finish(10)
			station.awaitSent()
			station.stop()
			admin := as("hub")
			lose(t, connect(t, string(admin.URL), nats.UserInfo("hub", string(admin.Password)),
				nats.RootCAs(admin.TLSCA)))

			hub = centre.hub(admin)
			awaitProblem(t, hub, problemLost, true)
			awaitProblem(t, hub, problemMissing, true)
			station.join(as("booth-1"))
			centre.awaitRuns(1)
			awaitProblem(t, hub, problemMissing, false)
			if station.said("sent again") != 1 {
				t.Error(station.lines)
			}
		})
	}
}

func TestTheSampleServerTakesAnyPasswordButItsPlaceholders(t *testing.T) {
	t.Parallel()
	sample, err := os.ReadFile("../../../packaging/nats-server.conf")
	testenv.Must(t, err)
	passwords := map[string]string{"hub": "9k2Lmx8QwZ", "booth-1": "0012345678", "booth-2": `$true #"a\n`}
	_, untouched := testenv.NATS(t, string(sample))
	_, filled := testenv.NATS(t, withPasswords(string(sample), passwords))
	for user, password := range passwords {
		connect(t, filled, nats.UserInfo(user, password))
		_, err := nats.Connect(untouched, nats.UserInfo(user, placeholder+user))
		testenv.WantError(t, err, "Authorization Violation")
	}
}

const placeholder = "$2a$11$PASSWORD-OF-"

func withPasswords(configuration string, passwords map[string]string) string {
	for user, password := range passwords {
		configuration = strings.Replace(configuration, placeholder+user, password, 1)
	}
	return configuration
}
