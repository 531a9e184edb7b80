package desktop

import (
	"context"
	"encoding/json"
	"fmt"
	"os/exec"
	"time"

	"github.com/tristim/tristim/internal/platform"
)

// kde is Plasma's compositor, which applies a profile's curves itself. Its
// state for a display is the path of the profile, if there is one.
type kde struct{}

func kscreenDoctor(ctx context.Context, args ...string) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, 15*time.Second)
	defer cancel()
	out, err := exec.CommandContext(ctx, "kscreen-doctor", args...).Output()
	if err != nil {
		return nil, fmt.Errorf("kscreen-doctor failed (%w); install it, and run this in a session of Plasma 6", err)
	}
	return out, nil
}

func (kde) current(ctx context.Context, o platform.Monitor) ([]string, error) {
	out, err := kscreenDoctor(ctx, "--json")
	if err != nil {
		return nil, err
	}
	var listing struct {
		Outputs []struct{ Name, ICCProfilePath string }
	}
	if err := json.Unmarshal(out, &listing); err != nil {
		return nil, fmt.Errorf("cannot read what kscreen-doctor lists (%w); tristim needs Plasma 6", err)
	}
	for _, output := range listing.Outputs {
		if output.Name == o.Name {
			return []string{output.ICCProfilePath}, nil
		}
	}
	return nil, fmt.Errorf("KDE has no output named %s; see kscreen-doctor -o", o.Name)
}

func (kde) restore(ctx context.Context, o platform.Monitor, former []string) error {
	output := "output." + o.Name
	settings := []string{output + ".colorProfileSource.sRGB"}
	if len(former) > 0 && former[0] != "" {
		settings = []string{output + ".iccprofile." + former[0], output + ".colorProfileSource.ICC"}
	}
	_, err := kscreenDoctor(ctx, settings...)
	return err
}

func (k kde) install(ctx context.Context, o platform.Monitor, profile profileFile) error {
	if err := k.restore(ctx, o, []string{profile.path}); err != nil {
		return err
	}
	// Its exit status does not say whether the compositor agreed.
	now, err := k.current(ctx, o)
	if err == nil && now[0] != profile.path {
		err = fmt.Errorf("KDE did not take the profile; choose %s in its display settings", profile.path)
	}
	return err
}
