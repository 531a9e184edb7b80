// Package device has what meters, screens and cameras share: their names, their
// entries in a listing, and requests to the person at the bench. The packages
// below it each hold the one table of a kind of device.
package device

import "context"

// Kind is meter, camera or screen.
type Kind string

// The kinds of device.
const (
	Meter  Kind = "meter"
	Camera Kind = "camera"
	Screen Kind = "screen"
)

// Device is a meter, a camera or a screen that has been found.
type Device struct {
	Kind Kind `json:"kind"`
	// Name is what --meter, --camera or --screen takes.
	Name        string `json:"name"`
	Description string `json:"description"`
	// Problem says why the device cannot be used, and what to do about it.
	Problem string `json:"problem,omitempty"`
	// Controls are those of a screen's monitor, and ControlsProblem says why they cannot be reached.
	Controls        []string `json:"controls,omitempty"`
	ControlsProblem string   `json:"controls_problem,omitempty"`
}

// Action is something that a person has to do at the bench.
type Action int

// The actions. A simulated device carries them out by itself.
const (
	// FollowText is an action that only the request's text describes.
	FollowText Action = iota
	CoverLens
	UncoverLens
	FaceWhite
	ShowGreyCard
)

// Request asks for an action.
type Request struct {
	Action Action
	// Text is a sentence for the person, with no full stop.
	Text string
}

// Ask puts a request to a person, and returns once it has been carried out. It is nil if nobody is there.
type Ask func(context.Context, Request) error
