// Package config reads the daemon's configuration from TOML. It reports every
// error at once, each with its line and key.
package config

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// Config is a whole configuration, with its defaults filled in and its paths made absolute.
type Config struct {
	Listen string `toml:"listen"`
	// Token is needed to listen beyond loopback. Loading reads TokenFile into it.
	Token     Secret `toml:"token"`
	TokenFile string `toml:"token_file"`
	TLSCert   string `toml:"tls_cert"`
	TLSKey    string `toml:"tls_key"`
	// Hosts are the names that the daemon is reached by, besides the machine's own.
	Hosts []string `toml:"hosts"`

	Store    string `toml:"store"`
	TimeZone string `toml:"timezone"`
	// Backup is a file that the store is copied to each day.
	Backup string `toml:"backup"`
	// Keep is how long runs are kept. Zero is for ever.
	Keep Duration `toml:"keep"`
	// KeepInstalled puts a calibration back when something has removed it.
	KeepInstalled bool `toml:"keep_installed"`

	Notify   Notify              `toml:"notify"`
	Fleet    *Fleet              `toml:"fleet"`
	Displays map[string]*Display `toml:"display"`
	Booths   map[string]*Booth   `toml:"booth"`
	Jobs     map[string]*Job     `toml:"job"`
}

// Notify says whom to tell of a failure.
type Notify struct {
	Webhook Secret   `toml:"webhook"`
	Command []string `toml:"command"`
}

// Fleet joins a station to others, through NATS.
type Fleet struct {
	URL     Secret `toml:"url"`
	Station string `toml:"station"`
	// Credentials is a NATS .creds file. Loading reads PasswordFile into Password.
	Credentials  string `toml:"credentials"`
	User         string `toml:"user"`
	Password     Secret `toml:"password"`
	PasswordFile string `toml:"password_file"`
	TLSCA        string `toml:"tls_ca"`
	TLSCert      string `toml:"tls_cert"`
	TLSKey       string `toml:"tls_key"`
}

// Goal is what a display is calibrated to and checked against. Its keys are as
// the flags of tristim calibrate. A job's own replace its display's.
type Goal struct {
	White     string             `toml:"white"`
	Luminance float64            `toml:"luminance"`
	Tone      string             `toml:"tone"`
	Ambient   float64            `toml:"ambient"`
	Tolerance string             `toml:"tolerance"`
	Limits    map[string]float64 `toml:"limits"`
}

// Display is a screen and the meter that looks at it. Its keys are as the flags of tristim measure.
type Display struct {
	Screen      string `toml:"screen"`
	Meter       string `toml:"meter"`
	Correction  string `toml:"correction"`
	DisplayType string `toml:"display_type"`
	Refresh     string `toml:"refresh"`
	Goal
	Via []string `toml:"via"`

	Size          float64    `toml:"size"`
	Position      [2]float64 `toml:"position"`
	Background    float64    `toml:"background"`
	ConstantLevel bool       `toml:"constant_level"`
	VideoRange    bool       `toml:"video_range"`
	Bits          int        `toml:"bits"`
	Rest          Duration   `toml:"rest"`
	RestEvery     Duration   `toml:"rest_every"`
	AllowClipping bool       `toml:"allow_clipping"`
}

// Booth is a camera and the chart that it looks at. Its keys are as the flags of tristim capture.
type Booth struct {
	Camera     string `toml:"camera"`
	Chart      string `toml:"chart"`
	Reference  string `toml:"reference"`
	Illuminant string `toml:"illuminant"`
	Meter      string `toml:"meter"`

	Select      string   `toml:"select"`
	Dark        []string `toml:"dark"`
	Flat        []string `toml:"flat"`
	Frames      int      `toml:"frames"`
	Model       string   `toml:"model"`
	AnyExposure bool     `toml:"any_exposure"`
}

// Job is work on a display or in a booth.
type Job struct {
	// Kind is measure, calibrate, verify or capture.
	Kind    string `toml:"kind"`
	Display string `toml:"display"`
	Booth   string `toml:"booth"`
	Patches string `toml:"patches"`
	Goal
	Install bool   `toml:"install"`
	Profile string `toml:"profile"`
	// Recalibrate names the job to run when this check finds the display out of tolerance.
	Recalibrate string `toml:"recalibrate"`
	// Out is a folder for the latest results. The store has them all in any case.
	Out string `toml:"out"`

	// Schedule is nil for a job that runs only when asked.
	Schedule *Schedule `toml:"schedule"`
	TimeZone string    `toml:"timezone"`
	Hours    Hours     `toml:"hours"`
	// Idle is how long nobody must have used the machine. With none, the job
	// neither waits for the user nor gives way.
	Idle    Duration `toml:"idle"`
	WarmUp  WarmUp   `toml:"warmup"`
	Retries int      `toml:"retries"`
	// OverdueAfter is how long after its time a run counts as overdue.
	OverdueAfter Duration `toml:"overdue_after"`
}

// Device returns the name of the job's display or booth.
func (j *Job) Device() string { return j.Display + j.Booth }

// DefaultListen is where the daemon listens unless it is told otherwise.
const DefaultListen = "127.0.0.1:7410"

// Reporter takes an error in the key at a path, such as "display", "bench", "meter".
// A nil error is passed over.
type Reporter func(err error, path ...string)

// Load reads a file. Check, if not nil, may report faults that this package
// cannot judge, such as a meter's name. Faults in the file are [Problems].
func Load(path string, check func(*Config, Reporter)) (*Config, error) {
	if _, err := os.Stat(path); errors.Is(err, os.ErrNotExist) {
		return nil, fmt.Errorf("there is no configuration %s; write one with tristim init, or name another with --config", path)
	}
	text, err := readText(path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	absolute, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	c := &Config{}
	d := &decoder{file: path, lines: map[string]int{}}
	if d.decode(text, c) {
		c.resolvePaths(filepath.Dir(absolute))
		if c.check(d.report); check != nil {
			check(c, d.report)
		}
	}
	if problems := d.sorted(); problems != nil {
		return nil, problems
	}
	return c, nil
}
