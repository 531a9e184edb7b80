package desktop

import (
	"context"
	"fmt"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/tristim/tristim/internal/platform"
)

// kde is Plasma's compositor, which applies a profile and its curves itself. Its state for a display is the
// profile's path and the profile's source. A state that was stored with only the path has the source that suits it.
type kde struct{}

// Where KWin takes a display's colours from. The third source is EDID.
const (
	sourceICC  = "ICC"
	sourceSRGB = "sRGB"
)

// KDEProfile is the choice of profile in Plasma's display settings.
type KDEProfile struct {
	// Path is kept by Plasma even while Source is not ICC.
	Path string `json:"path"`
	// Source is empty on Plasma 6.0, which uses any profile that it has.
	Source string `json:"source"`
}

// File returns the path of the profile that is in force, or "".
func (p KDEProfile) File() string {
	if p.Source == sourceICC || p.Source == "" {
		return p.Path
	}
	return ""
}

// Converts reports whether KWin changes the colours of an ordinary window.
func (p KDEProfile) Converts() bool {
	return p.File() != "" || p.Source != sourceSRGB && p.Source != ""
}

// KDEOutput is what Plasma's display settings say of an output.
type KDEOutput struct {
	Profile KDEProfile
	// TakesProfile is false on Plasma 5, and for an output that is a window.
	TakesProfile bool
	HDR          bool
	// Brightness is in percent.
	Brightness int
}

// kscreenTimeout allows for starting Qt on a busy machine.
const kscreenTimeout = time.Minute

func kscreenDoctor(ctx context.Context, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, kscreenTimeout)
	defer cancel()
	out, err := exec.CommandContext(ctx, "kscreen-doctor", args...).Output()
	if err != nil {
		return "", fmt.Errorf("kscreen-doctor failed (%w); install it, and run this in a session of Plasma 6", err)
	}
	return string(out), nil
}

var (
	colourEscape = regexp.MustCompile("\x1b\\[[0-9;]*m")
	brightness   = regexp.MustCompile(`set to (\d+)%`)
)

// ReadKDE asks Plasma about an output. It reads kscreen-doctor's text, as the JSON has no profile before
// Plasma 6.4, and the profile's source in no version.
func ReadKDE(ctx context.Context, name string) (KDEOutput, error) {
	listing, err := kscreenDoctor(ctx, "-o")
	if err != nil {
		return KDEOutput{}, err
	}
	output := KDEOutput{Brightness: 100}
	var found, inside bool
	for line := range strings.Lines(colourEscape.ReplaceAllString(listing, "")) {
		key, value, _ := strings.Cut(strings.TrimSuffix(strings.TrimLeft(line, " \t"), "\n"), ": ")
		if key == "Output" {
			words := strings.Fields(value) // a number, the name, and in later versions more
			inside = len(words) > 1 && words[1] == name
			found = found || inside
		} else if inside {
			output.set(key, value)
		}
	}
	if !found {
		return KDEOutput{}, fmt.Errorf("KDE has no output named %s; see kscreen-doctor -o", name)
	}
	return output, nil
}

func (o *KDEOutput) set(key, value string) {
	switch key {
	case "ICC profile":
		o.TakesProfile = value != "incapable"
		if o.TakesProfile && value != "none" {
			o.Profile.Path = value
		}
	case "Color profile source":
		if value != "incapable" {
			o.Profile.Source = value
		}
	case "HDR":
		o.HDR = value == "enabled"
	case "Brightness control":
		if match := brightness.FindStringSubmatch(value); match != nil {
			o.Brightness, _ = strconv.Atoi(match[1]) // it is all digits
		}
	}
}

// setKDE chooses an output's profile, and checks the result: kscreen-doctor's exit status does not say
// whether the compositor agreed.
func setKDE(ctx context.Context, name string, wanted KDEProfile) error {
	settings := []string{"output." + name + ".iccprofile." + wanted.Path}
	if wanted.Source != "" {
		settings = append(settings, "output."+name+".colorProfileSource."+wanted.Source)
	}
	if _, err := kscreenDoctor(ctx, settings...); err != nil {
		return err
	}
	now, err := ReadKDE(ctx, name)
	switch {
	case err != nil || now.Profile == wanted:
		return err
	case wanted.File() == "":
		return fmt.Errorf("KDE did not give up the profile of %s; switch it off in the display settings", name)
	}
	return fmt.Errorf("KDE did not take the profile; choose %s in its display settings", wanted.Path)
}

// withFile returns the choice that puts a file in force, on the version of Plasma that p is from.
func (p KDEProfile) withFile(path string) KDEProfile {
	switch {
	case p.Source == "":
		return KDEProfile{Path: path}
	case path == "":
		return KDEProfile{Source: sourceSRGB}
	}
	return KDEProfile{Path: path, Source: sourceICC}
}

func (kde) current(ctx context.Context, m platform.Monitor) ([]string, error) {
	output, err := ReadKDE(ctx, m.Name)
	if err != nil {
		return nil, err
	}
	if !output.TakesProfile {
		return nil, fmt.Errorf("KDE takes no profile for %s; use Plasma 6 on Wayland, and a real display", m.Name)
	}
	profile, err := output.Profile.Lasting()
	return []string{profile.Path, profile.Source}, err
}

func (k kde) restore(ctx context.Context, m platform.Monitor, former []string) error {
	switch len(former) {
	case 0:
		return nil
	case 1:
		return k.install(ctx, m, profileFile{path: former[0]})
	}
	return setKDE(ctx, m.Name, KDEProfile{Path: former[0], Source: former[1]})
}

func (kde) install(ctx context.Context, m platform.Monitor, profile profileFile) error {
	output, err := ReadKDE(ctx, m.Name)
	if err != nil {
		return err
	}
	return setKDE(ctx, m.Name, output.Profile.withFile(profile.path))
}
