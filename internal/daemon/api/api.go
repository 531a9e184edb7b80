// Package api is what the web page, the HTTP API and the fleet know of a
// station: its state, and the two things that it can be asked.
package api

import (
	"context"
	"errors"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/measure"
)

// Controller is one station's daemon, or a hub of many. Station is empty for the former.
type Controller interface {
	// Status returns a value that the caller may keep, but not change.
	Status(ctx context.Context) (Status, error)
	// Start requests a configured job. A request that has an expiry waits for the job's hours and for
	// idleness, as a scheduled run does.
	Start(ctx context.Context, station, job string, expires time.Time) error
	Cancel(ctx context.Context, station, job string) error
	// Changed is closed when the status next changes.
	Changed() <-chan struct{}
}

// Retirer is a Controller of many stations.
type Retirer interface {
	// Retire takes a station off the list until it is heard again. Its runs stay.
	Retire(ctx context.Context, station string) error
}

// LongestRequest is the longest time after which a request may expire.
const LongestRequest = 30 * 24 * time.Hour

// The errors of Start, Cancel and Retire.
var (
	ErrNoJob       = errors.New("no such job is configured")
	ErrNoStation   = errors.New("no station of that name has been heard from")
	ErrConflict    = errors.New("the job is not in a state for that")
	ErrUnavailable = errors.New("the fleet's server cannot be reached")
)

// Status is the state of every display and job.
type Status struct {
	Displays []Display `json:"displays"`
	Jobs     []Job     `json:"jobs"`
	// Stations is nil except on a hub.
	Stations []Station `json:"stations,omitempty"`
	// Fleet is nil for a machine on its own.
	Fleet *Link `json:"fleet,omitempty"`
	// Problems are what is wrong with the daemon itself, and Problem is their messages in one text.
	Problems []Problem `json:"problems,omitempty"`
	Problem  string    `json:"problem,omitempty"`
}

// Display is a configured display or booth.
type Display struct {
	Station string `json:"station,omitempty"`
	Name    string `json:"name"`
	Kind    string `json:"kind"` // display or booth
	Source  string `json:"source"`
	// Simulated says that a device is the simulator's, or that the figures are from a simulated run.
	Simulated bool `json:"simulated,omitempty"`
	// InTolerance is nil until a run has judged the display. A run that did not finish judges nothing.
	// It is never true of a display that is simulated or overridden.
	InTolerance *bool `json:"in_tolerance"`
	// Overdue says that a scheduled run should have finished by OverdueAt, and has not.
	Overdue   bool      `json:"overdue"`
	OverdueAt time.Time `json:"overdue_at,omitzero"`
	// Overridden says what has replaced the installed calibration, if anything has.
	Overridden string `json:"overridden,omitempty"`
	// Note says whether the machine's calibration or the user's own is used, where there may be both.
	Note string `json:"note,omitempty"`
	// Last is what the latest finished run saw.
	Last *Point `json:"last,omitempty"`
}

// Point is a display's state at one time.
type Point struct {
	Run         int64                `json:"run"`
	Kind        string               `json:"kind"`
	Time        time.Time            `json:"time"`
	Simulated   bool                 `json:"simulated,omitempty"`
	Luminance   float64              `json:"luminance,omitempty"`
	White       *colour.Chromaticity `json:"white,omitempty"`
	DeltaE      *float64             `json:"delta_e00,omitempty"`
	InTolerance *bool                `json:"in_tolerance,omitempty"`
	Warnings    []measure.Warning    `json:"warnings,omitempty"`
}

// The states of a job.
const (
	Idle    = "idle"
	Waiting = "waiting"
	Running = "running"
)

// Job is a configured job.
type Job struct {
	Station  string    `json:"station,omitempty"`
	Name     string    `json:"name"`
	Kind     string    `json:"kind"`
	Device   string    `json:"device"`
	Schedule string    `json:"schedule,omitempty"`
	Next     time.Time `json:"next,omitzero"`
	State    string    `json:"state"`
	// WaitingFor says what holds up a job that is due.
	WaitingFor string    `json:"waiting_for,omitempty"`
	Progress   *Progress `json:"progress,omitempty"`
	// Failure is why the job's last try failed, if it did.
	Failure string `json:"failure,omitempty"`
}

// Progress is how far a running job has got. Total is 0 for a stage of unknown length.
type Progress struct {
	Run         int64       `json:"run,omitempty"`
	Stage       string      `json:"stage"`
	Done        int         `json:"done"`
	Total       int         `json:"total"`
	SecondsLeft int         `json:"seconds_left,omitempty"` // in this stage
	Patch       *colour.RGB `json:"patch,omitempty"`
	Note        string      `json:"note,omitempty"`
}

// Station is one that a hub has heard from.
type Station struct {
	Name   string    `json:"name"`
	Heard  time.Time `json:"heard"`
	Silent bool      `json:"silent"`
	// Problems are the station's own and those that the hub sees in it. Problem is their messages in one text.
	Problems []Problem `json:"problems,omitempty"`
	Problem  string    `json:"problem,omitempty"`
}

// Link is the state of the connection to the fleet's server.
type Link struct {
	Connected bool   `json:"connected"`
	Problem   string `json:"problem,omitempty"`
	// SetAside counts the messages that a hub could not use.
	SetAside int `json:"set_aside,omitempty"`
}
