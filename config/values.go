package config

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

// Secret is text that must not be shown. Convert it to a string to use it.
type Secret string

func (Secret) String() string { return "(secret)" }

// MarshalText hides the secret from JSON and from structured logs.
func (s Secret) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// Duration is written as in Go, such as "90m", or in days, such as "30d".
type Duration time.Duration

// UnmarshalText parses a duration, which may not be negative.
func (d *Duration) UnmarshalText(text []byte) error {
	const longest = 36500 // days
	value, err := time.ParseDuration(string(text))
	if count, inDays := strings.CutSuffix(string(text), "d"); inDays {
		if days, fault := strconv.Atoi(count); fault == nil && days <= longest && days >= 0 {
			value = time.Duration(days) * 24 * time.Hour
			err = nil
		}
	}
	*d = Duration(value)
	if err != nil || value < 0 {
		return fmt.Errorf(`invalid duration %q: give one such as "30s", "10m", "12h" or "7d"`, text)
	}
	return nil
}

// WarmUp is "auto", to wait until the display is stable, or a duration.
type WarmUp struct {
	Auto bool
	For  Duration
}

// UnmarshalText parses either form.
func (w *WarmUp) UnmarshalText(text []byte) error {
	if w.Auto = strings.EqualFold(string(text), "auto"); !w.Auto && w.For.UnmarshalText(text) != nil {
		return fmt.Errorf(`invalid warm-up %q: give "auto", or a duration such as "30m" or "0s"`, text)
	}
	return nil
}

// Hours is the part of each day in which a job may start, such as
// "22:00-06:00". The zero value is the whole day.
type Hours struct {
	from, to int // minutes after midnight
	zone     *time.Location
}

// UnmarshalText parses two times of day.
func (h *Hours) UnmarshalText(text []byte) error {
	first, second, _ := strings.Cut(strings.ReplaceAll(string(text), "24:00", "00:00"), "-")
	from, err1 := time.Parse("15:04", strings.TrimSpace(first))
	to, err2 := time.Parse("15:04", strings.TrimSpace(second))
	if err1 != nil || err2 != nil {
		return fmt.Errorf(`%q names no hours; give two times such as "22:00-06:00"`, text)
	}
	h.from = minuteOfDay(from)
	h.to = minuteOfDay(to)
	return nil
}

func minuteOfDay(t time.Time) int { return 60*t.Hour() + t.Minute() }

// Allow reports whether a job may start at that time.
func (h Hours) Allow(t time.Time) bool {
	const day = 24 * 60
	return h.from == h.to || (minuteOfDay(t.In(h.zone))-h.from+day)%day < (h.to-h.from+day)%day
}

func (h Hours) String() string {
	return fmt.Sprintf("%02d:%02d-%02d:%02d", h.from/60, h.from%60, h.to/60, h.to%60)
}
