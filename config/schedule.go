package config

import (
	"fmt"
	"strings"
	"time"

	cron "github.com/netresearch/go-cron"
)

// Schedule is five cron fields, a word such as "@daily", or an interval such as "@every 12h".
type Schedule struct {
	text  string
	every time.Duration
	// cron runs on wall-clock readings written as UTC, and so never meets daylight saving.
	cron cron.Schedule
	zone *time.Location
}

// UnmarshalText parses a schedule.
func (s *Schedule) UnmarshalText(text []byte) error {
	const examples = `give five fields such as "0 3 * * *" (minute, hour, day, month, weekday), or an interval such ` +
		`as "@every 12h"`
	s.text = strings.TrimSpace(string(text))
	fields := s.text
	if first, rest, _ := strings.Cut(fields, " "); strings.HasPrefix(first, "TZ=") ||
		strings.HasPrefix(first, "CRON_TZ=") {
		_, name, _ := strings.Cut(first, "=")
		var err error
		if s.zone, err = loadZone(name); err != nil {
			return err
		}
		fields = strings.TrimSpace(rest)
	}
	if interval, ok := strings.CutPrefix(fields, "@every "); ok {
		var every Duration
		err := every.UnmarshalText([]byte(strings.TrimSpace(interval)))
		if s.every = time.Duration(every); err != nil || s.every < time.Second {
			return fmt.Errorf("invalid interval %q: must be a second or more; %s", interval, examples)
		}
		return nil
	}
	parsed, err := cron.ParseStandard("CRON_TZ=UTC " + fields)
	if err != nil {
		return fmt.Errorf("invalid schedule %q (%s); %s",
			s.text, strings.ReplaceAll(err.Error(), "CRON_TZ=UTC ", ""), examples)
	}
	if parsed.Next(time.Now().UTC()).IsZero() {
		return fmt.Errorf("the schedule %q never comes round; check its day and month", s.text)
	}
	s.cron = parsed
	return nil
}

func loadZone(name string) (*time.Location, error) {
	if name == "" {
		return time.Local, nil
	}
	zone, err := time.LoadLocation(name)
	if err != nil {
		return time.Local, fmt.Errorf(`unknown time zone %q: `+
			`give one such as "Europe/London", or leave it out for the machine's`, name)
	}
	return zone, nil
}

// String returns the schedule as it was written, with its zone if that was given apart.
func (s *Schedule) String() string {
	if s.zone == time.Local || s.every > 0 || strings.Contains(s.text, "TZ=") {
		return s.text
	}
	return s.text + " in " + s.zone.String()
}

// Next returns the first time after t. An interval counts from an earlier one
// of its own times, the anchor. A time of day that daylight saving skips comes
// that much later, and one that it repeats comes once.
func (s *Schedule) Next(t, anchor time.Time) time.Time {
	if s.every > 0 {
		return anchor.Add((max(t.Sub(anchor), 0)/s.every + 1) * s.every)
	}
	local := t.In(s.zone)
	wall := time.Date(local.Year(), local.Month(), local.Day(), local.Hour(), local.Minute(), local.Second(), 0,
		time.UTC)
	for {
		if wall = s.cron.Next(wall); wall.IsZero() {
			return t.AddDate(100, 0, 0)
		}
		if next := instant(wall, s.zone); next.After(t) {
			return next
		}
	}
}

// instant is when a zone's clocks first show a reading, or would have. time.Date
// leaves that choice open.
func instant(wall time.Time, zone *time.Location) time.Time {
	offset := func(t time.Time) time.Duration {
		_, seconds := t.In(zone).Zone()
		return time.Duration(seconds) * time.Second
	}
	before := offset(wall.AddDate(0, 0, -1))
	after := offset(wall.AddDate(0, 0, 1))
	if early, late := wall.Add(-before), wall.Add(-after); offset(early) != before && offset(late) == after {
		return late.In(zone)
	}
	return wall.Add(-before).In(zone)
}
