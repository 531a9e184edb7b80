package config

// Goal is the target that a display is calibrated to and verified against, and its tolerance. The keys
// match the flags of tristim calibrate. A job's keys override its display's.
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
	// Controls is "auto" to have jobs set the monitor's own controls. A job's key overrides it.
	Controls string `toml:"controls"`

	Size          float64    `toml:"size"`
	Position      [2]float64 `toml:"position"`
	Background    float64    `toml:"background"`
	ConstantLevel bool       `toml:"constant_level"`
	VideoRange    bool       `toml:"video_range"`
	Bits          int        `toml:"bits"`
	Rest          Duration   `toml:"rest"`
	RestEvery     Duration   `toml:"rest_every"`
	ExtraDelay    Duration   `toml:"extra_delay"`
	AllowClipping bool       `toml:"allow_clipping"`

	// Projector is the address of one to switch on for each job, over PJLink.
	Projector             string `toml:"projector"`
	ProjectorInput        string `toml:"projector_input"`
	ProjectorPasswordFile string `toml:"projector_password_file"`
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
	Install  bool   `toml:"install"`
	Profile  string `toml:"profile"`
	Controls string `toml:"controls"`
	// Recalibrate names the job to run when this verification finds the display out of tolerance.
	Recalibrate string `toml:"recalibrate"`
	// Out is a folder for the latest results. The store has them all in any case.
	Out string `toml:"out"`

	// Schedule is nil for a job that runs only when asked.
	Schedule *Schedule `toml:"schedule"`
	TimeZone string    `toml:"timezone"`
	Hours    Hours     `toml:"hours"`
	// Idle is how long the machine must have been unused before the job starts. With zero, the job
	// neither waits for the user nor stops when the user returns.
	Idle    Duration `toml:"idle"`
	WarmUp  WarmUp   `toml:"warmup"`
	Retries int      `toml:"retries"`
	// OverdueAfter is how long after its time a run counts as overdue.
	OverdueAfter Duration `toml:"overdue_after"`
}

// Device returns the name of the job's display or booth.
func (j *Job) Device() string { return j.Display + j.Booth }
