package station

// Device is a meter, a camera or a screen that has been found.
type Device struct {
	Kind string `json:"kind"` // meter, camera or screen
	// Name is what --meter, --camera or --screen takes.
	Name        string `json:"name"`
	Description string `json:"description"`
	// Problem says why the device cannot be used, and what to do about it.
	Problem string `json:"problem,omitempty"`
}
