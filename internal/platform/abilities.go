package platform

import "context"

// Mirror is another display that shows some or all of an output's pixels.
type Mirror struct {
	// ID is as from [Output.ID], and Name is the connector's.
	ID, Name string
	// SharesLUT means that one video LUT feeds both displays, so that neither can be calibrated alone.
	SharesLUT bool
}

// Mirrored is the optional ability of an [Output] whose picture other displays may show too.
type Mirrored interface {
	Mirrors(ctx context.Context) ([]Mirror, error)
}

// ProfileSweeper is the optional ability of an [Output] whose window system keeps profiles by position or by
// connector, so that a profile stays behind when its display moves.
type ProfileSweeper interface {
	// SweepProfiles removes each stale profile of the whole session, and returns how many there were. The function
	// is given the ID of the display that a profile now stands for, or "" if it stands for none.
	SweepProfiles(ctx context.Context, stale func(display string, profile []byte) bool) (int, error)
}

// ProfileApplier is the optional ability of an [Output] whose compositor may apply the installed profile itself.
type ProfileApplier interface {
	// AppliesProfile reports whether every window is converted through the profile. It is asked after Prepare.
	AppliesProfile() bool
}

// DesktopPath is the optional ability of a screen whose patches bypass some of what other windows go through.
type DesktopPath interface {
	// UseDesktopPath shows all later patches as the pixels of an ordinary window.
	UseDesktopPath(ctx context.Context) error
}

// ChangedByScreen is the optional ability of an [Output] whose screen changes the desktop as it opens. Restoring
// only the output's curves undoes that change.
type ChangedByScreen interface {
	ChangedByScreen() bool
}
