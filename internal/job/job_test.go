package job

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/device"
	"github.com/tristim/tristim/internal/runs"
	"github.com/tristim/tristim/internal/settings"
	"github.com/tristim/tristim/internal/test/fixture"
	"github.com/tristim/tristim/internal/test/testenv"
)

func load(t *testing.T, text string) (*config.Config, error) {
	return LoadConfig(t.Context(), testenv.WriteFile(t, "t.toml", text))
}

const simulatedDisplay = "[display.d]\nscreen = 'sim'\nmeter = 'sim'\n"

func TestTheConfigurationHasTheCommandLinesDefaults(t *testing.T) {
	c, err := load(t, simulatedDisplay+"[job.j]\nkind = 'measure'\ndisplay = 'd'\nwarmup = '0s'")
	testenv.Must(t, err)
	want := settings.DefaultDisplay()
	want.Name, want.Screen = "sim", "sim"
	if got := displaySettings(c.Displays["d"], c.Jobs["j"]); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

// wantEveryKeyUsed sets each key of a table in turn, and checks that the settings change.
func wantEveryKeyUsed[T config.Display | config.Booth | config.Job](
	t *testing.T, base T, convert func(*T) any, unused ...string,
) {
	t.Helper()
	for _, field := range reflect.VisibleFields(reflect.TypeFor[T]()) {
		key := field.Tag.Get("toml")
		if key == "" || slices.Contains(unused, key) {
			continue
		}
		table := base
		value := reflect.ValueOf(&table).Elem().FieldByIndex(field.Index)
		for _, sample := range []any{
			"other", true, 7, 7.0, config.Duration(7), []string{"a"}, [2]float64{1, 1}, map[string]float64{"a": 1},
			config.WarmUp{Auto: true},
		} {
			if reflect.TypeOf(sample) == value.Type() {
				value.Set(reflect.ValueOf(sample))
			}
		}
		if reflect.DeepEqual(convert(&table), convert(&base)) {
			t.Errorf("the key %s does not reach the job's settings", key)
		}
	}
}

func TestNoKeyIsLostOnTheWayToTheSettings(t *testing.T) {
	display := config.Display{Screen: "x11"}
	work := config.Job{Kind: runs.KindCalibrate}
	wantEveryKeyUsed(t, display, func(d *config.Display) any { return displaySettings(d, &work) })
	wantEveryKeyUsed(t, config.Booth{}, func(b *config.Booth) any { return captureSettings(b, &config.Job{}) })
	schedulersKeys := strings.Fields("display booth recalibrate schedule timezone hours idle retries overdue_after")
	work.Install = false
	wantEveryKeyUsed(t, work, func(j *config.Job) any { return displaySettings(&display, j) },
		append(schedulersKeys, "kind")...)
}

func TestEachErrorIsReportedOnceUnderItsOwnKey(t *testing.T) {
	_, err := load(t, `
		[display.a]
		screen = "x12"
		white = "0.9,0.9"
		tone = "gsdf"
		ambient = 1
		size = 0
		limits = {gray = 1}
		via = ["magic"]
		[booth.b]
		camera = "sim"
		chart = "colorchecker24"
		model = "zz"
		frames = 5000
		[job.inherits]
		kind = "verify"
		display = "a"
		[job.own]
		kind = "calibrate"
		display = "a"
		white = "pink"
		tone = "srgb"
		patches = "grid:1"`)
	problems, _ := errors.AsType[config.Problems](err)
	var got []string
	for _, problem := range problems {
		got = append(got, fmt.Sprint(problem.Line, " ", problem.Key))
		if strings.Contains(problem.Message, " --") {
			t.Errorf("a flag is named in %v", problem)
		}
	}
	want := []string{
		"2 display.a.meter", "3 display.a.screen", "4 display.a.white", "7 display.a.size", "8 display.a.limits.gray",
		"9 display.a.via", "13 booth.b.model", "14 booth.b.frames", "18 job.own.ambient", "21 job.own.white",
		"23 job.own.patches",
	}
	if !slices.Equal(got, want) || !usage.Is(err) {
		t.Errorf("got %q, want %q\n%v", got, want, err)
	}
}

func TestAJobLabelsItsRunAndWritesOnlyToTheStore(t *testing.T) {
	c, err := load(t, simulatedDisplay+"white = 'D50'\n[job.j]\nkind = 'verify'\ndisplay = 'd'\nwarmup = '0s'")
	testenv.Must(t, err)
	db := fixture.Store(t)
	result, err := Run(t.Context(), db, c, "j", Options{})
	testenv.Must(t, err)
	run, err := db.Run(t.Context(), result.Verdict.Run)
	testenv.Must(t, err)
	stored, err := db.Files(t.Context(), run.ID)
	if run.Job != "j" || run.Device != "d" || len(result.Verdict.Files) != 0 ||
		!slices.Equal(stored, []string{"report.html"}) {
		t.Errorf("got %+v with the files %q, %v", run, stored, err)
	}
	if _, err := Run(t.Context(), db, c, "other", Options{}); !usage.Is(err) {
		t.Errorf("an unknown job gave %v", err)
	}
}

func TestAFirstConfigurationUsesTheUsableDevices(t *testing.T) {
	var text strings.Builder
	testenv.Must(t, WriteConfig(&text, []device.Device{
		{Kind: device.Meter, Name: "colorhug", Problem: "busy\n[display.x]"},
		{Kind: device.Meter, Name: `i1d3:"A"`},
		{Kind: device.Screen, Name: "x11:DP-1"},
	}))
	c, err := load(t, text.String())
	testenv.Must(t, err)
	if d := c.Displays["main"]; len(c.Displays) != 1 || d.Meter != `i1d3:"A"` || d.Screen != "x11:DP-1" {
		t.Errorf("got %+v", d)
	}
}
