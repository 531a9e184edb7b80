package config_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/test/testenv"
)

func load(tb testing.TB, text string) (*config.Config, error) {
	path := filepath.Join(tb.TempDir(), "t.toml")
	testenv.Must(tb, os.WriteFile(path, []byte(text), 0o600))
	return config.Load(path, nil)
}

const bench = "[display.bench]\nscreen = \"x11\"\nmeter = \"auto\"\n[job.j]\nkind = \"verify\"\ndisplay = \"bench\"\n"

func TestDefaultsAndPaths(t *testing.T) {
	c, err := load(t, "store = \"s.db\"\nkeep = \"30d\"\n"+bench+"luminance = 120\nlimits = {white = 1}\n")
	testenv.Must(t, err)
	j := c.Jobs["j"]
	if c.Listen != "127.0.0.1:7410" || !filepath.IsAbs(c.Store) || time.Duration(c.Keep) != 720*time.Hour ||
		!j.WarmUp.Auto || j.Schedule != nil ||
		j.Luminance != 120 || j.Limits["white"] != 1 || c.Displays["bench"].Size != 10 || !j.Hours.Allow(time.Now()) {
		t.Errorf("%+v\n%+v", c, j)
	}
}

func TestEveryErrorIsReportedWithItsLineAndKey(t *testing.T) {
	_, err := load(t, `listen = "0.0.0.0:7410"
timezone = "Mars/Olympus"

[display.bench]
scren = "x11"
bits = "ten"

[job.nightly]
kind = "mesure"
display = "bnech"
schedule = "0 3 31 2 *"
idle = 10
hours = "late"

[job.other]
kind = "verify"
recalibrate = "nightly"

[[booth]]
[jbo.x]
`)
	want := []string{
		":1: listen: other machines can reach", ":2: timezone: unknown time zone \"Mars/Olympus\"",
		`:5: display.bench.scren: unknown key; did you mean "screen"?`,
		":6: display.bench.bits: this must be a whole number",
		`:9: job.nightly.kind: unknown kind of job "mesure"; did you mean "measure"?`,
		`:10: job.nightly.display: unknown display "bnech"; did you mean "bench"?`,
		":11: job.nightly.schedule: ", ":12: job.nightly.idle: this must be text in quotes", ":13: job.nightly.hours: ",
		":15: job.other.display: unknown display", ":17: job.other.recalibrate: ",
		":19: booth: this must be a table", `:20: jbo: unknown key; did you mean "job"?`,
	}
	if problems, _ := errors.AsType[config.Problems](err); len(problems) != len(want) {
		t.Errorf("%d problems, not %d:\n%v", len(problems), len(want), err)
	}
	testenv.WantError(t, err, want...)
}

func TestSecretsStayOutOfErrorsAndPrinting(t *testing.T) {
	const secret = "hunterhunterhunter"
	for _, text := range []string{
		"token = " + secret, `token = "` + secret[:8] + `"`, "[notify]\nwebhook = \"ftp://" + secret + "\"",
		"[fleet]\nurl = \"nats://a:" + secret + "@[\"",
	} {
		if _, err := load(t, text); err == nil || strings.Contains(err.Error(), "hunter") {
			t.Errorf("%q gives %v", text, err)
		}
	}
	c, err := load(t, `token = "`+secret+`"`)
	testenv.Must(t, err)
	if strings.Contains(fmt.Sprintf("%+v", c), "hunter") {
		t.Error("printing shows the token")
	}
}

func TestSchedulesAcrossDaylightSaving(t *testing.T) {
	for _, c := range []struct{ zone, schedule, from, want string }{
		// skipped, so an hour later
		{"Europe/London", "30 1 * * *", "2027-03-27T12:00:00Z", "03-28 01:30, 03-29 00:30, 03-30 00:30"},
		// repeated, so once
		{"Europe/London", "30 1 * * *", "2027-10-30T12:00:00Z", "10-31 00:30, 11-01 01:30, 11-02 01:30"},
		// asked within the repeat
		{"Europe/London", "30 1 * * *", "2027-10-31T01:10:00Z", "11-01 01:30, 11-02 01:30, 11-03 01:30"},
		// west of Greenwich
		{"America/New_York", "30 2 * * *", "2027-03-13T12:00:00Z", "03-14 07:30, 03-15 06:30, 03-16 06:30"},
		{"UTC", "CRON_TZ=Asia/Tokyo 0 3 * * mon", "2027-01-01T00:00:00Z", "01-03 18:00, 01-10 18:00, 01-17 18:00"},
		{"Europe/London", "@every 1d", "2027-03-27T12:00:00Z", "03-28 12:00, 03-29 12:00, 03-30 12:00"},
	} {
		loaded, err := load(t, fmt.Sprintf("timezone = %q\n%sschedule = %q", c.zone, bench, c.schedule))
		testenv.Must(t, err)
		at, _ := time.Parse(time.RFC3339, c.from)
		var got []string
		for range 3 {
			at = loaded.Jobs["j"].Schedule.Next(at, at)
			got = append(got, at.UTC().Format("01-02 15:04"))
		}
		if strings.Join(got, ", ") != c.want {
			t.Errorf("%v gives %v", c, got)
		}
	}
}

func TestHoursWrapRoundMidnightInTheJobsZone(t *testing.T) {
	c, err := load(t, bench+"hours = \"22:00-06:00\"\ntimezone = \"Asia/Tokyo\"")
	testenv.Must(t, err)
	for hour, want := range map[int]bool{12: false, 13: true, 20: true, 21: false} {
		if c.Jobs["j"].Hours.Allow(time.Date(2027, 1, 1, hour, 0, 0, 0, time.UTC)) != want {
			t.Errorf("at %d UTC it is not %v", hour, want)
		}
	}
}

func FuzzLoad(f *testing.F) {
	f.Add(bench + "schedule = \"*/5 3 * * 1-5\"\nhours = \"1:00-2:00\"\nlimits = {a = 1}\n[fleet]\n" +
		"url = \"nats://a\"\nstation = \"s\"")
	f.Fuzz(func(t *testing.T, text string) {
		if strings.Contains(text, "/dev") {
			t.Skip("a path could name a device")
		}
		c, err := load(t, text)
		if err != nil {
			return
		}
		now := time.Now()
		for name, job := range c.Jobs {
			if job.Schedule != nil && !job.Schedule.Next(now, now).After(now) {
				t.Errorf("%s comes round in the past", name)
			}
		}
	})
}
