// Package alert tells people what needs attention, by webhook, command and mail. An alert stays in the
// store until it has been delivered in each of the configured ways, so it arrives at least once.
package alert

import (
	"cmp"
	"os"
	"strings"
	"time"
)

// The events.
const (
	Failed         = "failed"
	OutOfTolerance = "out_of_tolerance"
	Overdue        = "overdue"
	Problem        = "problem"
	Silent         = "silent"
)

// Alert is what a webhook or a command receives.
type Alert struct {
	Event string    `json:"event"`
	Time  time.Time `json:"time"`
	Host  string    `json:"host"`
	// Station is set in a hub's alert about a station.
	Station   string `json:"station,omitempty"`
	Job       string `json:"job"`
	Device    string `json:"device"`
	Simulated bool   `json:"simulated,omitempty"`
	Run       int64  `json:"run,omitempty"`
	Message   string `json:"message"`
	// Text is the whole alert in one line, which chat services show.
	Text string `json:"text"`
}

// completed returns the alert with its Host and Text.
func (a Alert) completed() Alert {
	a.Host, _ = os.Hostname() // the rest is worth telling without it
	about := cmp.Or(a.Device, a.Job)
	if a.Job != "" && a.Device != "" {
		about = a.Job + " on " + a.Device
	}
	if a.Simulated {
		about += " (simulated)"
	}
	parts := []string{"tristim on " + a.Host}
	if a.Station != "" {
		parts = append(parts, "station "+a.Station)
	}
	if about != "" {
		parts = append(parts, about)
	}
	a.Text = strings.Join(strings.Fields(strings.Join(append(parts, a.Message), ": ")), " ")
	return a
}
