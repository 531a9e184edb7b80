// Package published holds what was installed on a bare video card, as files beside the store. Every user may read
// those of the system service, so that each session can load the machine's calibration.
package published

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"net/url"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/base/atomicfile"
	"github.com/tristim/tristim/internal/platform"
)

// SystemStore returns the path of the system service's store.
func SystemStore() string {
	return cmp.Or(os.Getenv("TRISTIM_SYSTEM_STORE"), "/var/lib/tristim/tristim.db")
}

// Folder has one file for each display.
type Folder string

// Beside returns a store's folder.
func Beside(storePath string) Folder { return Folder(storePath + "-installed") }

// Machine returns the system service's folder.
func Machine() Folder { return Beside(SystemStore()) }

// Calibration is the content of a file. It is stored, so its keys never change.
type Calibration struct {
	// Calibration is empty once it has been reverted.
	platform.Calibration
	// Earlier has a few points of each set of curves that was published before.
	Earlier []tone.Curves `json:"earlier,omitempty"`
}

// IsZero reports whether nothing was ever published for the display.
func (c Calibration) IsZero() bool { return c.Curves == nil && c.Profile == nil && c.Earlier == nil }

const (
	sketchPoints = 6   // which fall on 8-bit codes
	mostEarlier  = 400 // over a year of nights
)

func sketch(curves *tone.Curves) (few tone.Curves) {
	for c, curve := range curves.OrLinear() {
		few[c] = tone.Sample(sketchPoints, curve.At)
	}
	return few
}

// Replaces reports whether curves that are loaded somewhere were published before this calibration.
func (c Calibration) Replaces(loaded *tone.Curves) bool {
	const resampling = 0.5 / 255
	near := func(a, b float64) bool { return math.Abs(a-b) < resampling }
	found := sketch(loaded)
	return slices.ContainsFunc(c.Earlier, func(old tone.Curves) bool {
		return slices.EqualFunc(slices.Concat(old[:]...), slices.Concat(found[:]...), near)
	})
}

// path serves every window system, though mutter calls the kernel's HDMI-A-1 HDMI-1.
func (f Folder) path(display string) string {
	return filepath.Join(string(f), url.PathEscape(strings.Replace(display, "HDMI-A-", "HDMI-", 1))+".json")
}

// Read returns the zero value for a display that has nothing.
func (f Folder) Read(display string) (c Calibration, err error) {
	data, err := os.ReadFile(f.path(display))
	if errors.Is(err, os.ErrNotExist) {
		return c, nil
	}
	if err == nil {
		err = json.Unmarshal(data, &c)
	}
	if curves := c.Curves.OrLinear(); err == nil && min(len(curves[0]), len(curves[1]), len(curves[2])) < 2 {
		err = errors.New("its curves are damaged")
	}
	if err != nil {
		return Calibration{}, fmt.Errorf("cannot read %s (%w); calibrate the display again", f.path(display), err)
	}
	return c, nil
}

// Write replaces a display's calibration.
func (f Folder) Write(display string, calibration platform.Calibration) error {
	old, _ := f.Read(display) // a damaged file is replaced
	if bytes.Equal(old.Profile, calibration.Profile) && reflect.DeepEqual(old.Curves, calibration.Curves) {
		return nil
	}
	c := Calibration{Calibration: calibration, Earlier: old.Earlier[max(len(old.Earlier)-mostEarlier, 0):]}
	if !old.Curves.IsLinear() {
		c.Earlier = append(c.Earlier, sketch(old.Curves))
	}
	data, err := json.Marshal(c)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(string(f), 0o750); err != nil {
		return err
	}
	if err := os.Chmod(string(f), 0o755); err != nil { //nolint:gosec // it is for every user, whatever the umask
		return err
	}
	file := atomicfile.Bytes(f.path(display), data)
	file.Mode = 0o644
	return atomicfile.Write(file)
}

// Stamp changes whenever a file does. It is "" while nothing has been published.
func (f Folder) Stamp() string {
	info, err := os.Stat(string(f))
	if err != nil {
		return ""
	}
	return info.ModTime().String()
}
