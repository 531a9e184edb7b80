package install

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"

	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/state"
	"github.com/tristim/tristim/measure/store"
)

// Origin is how a profile was measured, as far as that decides where it may be installed. It is stored, so its
// keys never change.
type Origin struct {
	Run int64 `json:"run"`
	// Display is the ID of the output that was measured, or "" if the screen had no output.
	Display string `json:"display,omitempty"`
	// VideoRange means that the profile describes a signal of 16-235.
	VideoRange bool `json:"video_range,omitempty"`
	// Controls are the monitor's own settings that the profile holds for, if those are known.
	Controls []platform.Setting `json:"controls,omitempty"`
}

func originKey(profile []byte) string { return fmt.Sprintf("origin/%x", sha256.Sum256(profile)) }

// RecordOrigin stores how a profile was measured.
func RecordOrigin(ctx context.Context, db *store.Store, profile []byte, origin Origin) error {
	encoded, err := json.Marshal(origin)
	if err != nil {
		return err
	}
	return state.New(db).Put(ctx, map[string]json.RawMessage{originKey(profile): encoded})
}

// originOf returns the zero value for a profile that this store did not make.
func originOf(ctx context.Context, db *store.Store, profile []byte) (origin Origin, err error) {
	values, err := state.New(db).Values(ctx, originKey(profile))
	if err != nil || values[""] == nil {
		return origin, err
	}
	if err := json.Unmarshal(values[""], &origin); err != nil {
		return origin, fmt.Errorf("the store's record of how the profile was measured is damaged (%w); "+
			"measure the display again", err)
	}
	return origin, nil
}

// checkOrigin refuses a profile that is known to be wrong for the leased display. Named means that the user
// chose that display, which no meter can confirm here.
func (l *Lease) checkOrigin(ctx context.Context, origin Origin, named bool, notes func(string)) error {
	elsewhere := origin.Display != "" && !platform.SameUnit(origin.Display, l.ID())
	switch {
	case origin.VideoRange && origin.Display != "":
		return fmt.Errorf("run %d measured this profile in video range (16-235), and the desktop sends full range; "+
			"calibrate with --video-range --install, which converts the range in the curves", origin.Run)
	case origin.VideoRange:
		notes(fmt.Sprintf("run %d measured this profile in video range (16-235); "+
			"it is right only if the video card sends that range", origin.Run))
	case elsewhere && !named:
		return fmt.Errorf("run %d measured this profile on %s, and the default display is %s; "+
			"name the one to install on, as with --screen %s:%[2]s",
			origin.Run, origin.Display, l.ID(), l.screen.Name().Scheme)
	case elsewhere:
		notes(fmt.Sprintf("run %d measured this profile on %s, not on %s", origin.Run, origin.Display, l.ID()))
	}
	if named || origin.Display != "" {
		return nil
	}
	mirrors, err := l.Mirrors(ctx)
	for _, mirror := range mirrors {
		notes(fmt.Sprintf("%s mirrors %s; if the file is for %[1]s, revert, and install it with --screen %[3]s:%[1]s",
			mirror.Name, l.ID(), l.screen.Name().Scheme))
	}
	return err
}
