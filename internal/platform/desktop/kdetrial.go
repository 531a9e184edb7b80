package desktop

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/tristim/tristim/internal/base/xdg"
)

// A trial profile stands in for the user's own during a run. KWin remembers it even across a restart, so the
// choice that it replaced is kept in a file beside it.
const (
	trialPrefix    = "tristim-trial-"
	replacedSuffix = ".replaced"
)

// IsTrial reports whether the profile is one that [TryKDEProfile] chose.
func (p KDEProfile) IsTrial() bool { return strings.HasPrefix(filepath.Base(p.Path), trialPrefix) }

// Lasting returns the choice that a trial profile replaced, or else p itself.
func (p KDEProfile) Lasting() (KDEProfile, error) {
	if !p.IsTrial() {
		return p, nil
	}
	var replaced KDEProfile
	data, err := os.ReadFile(p.Path + replacedSuffix)
	if err == nil {
		err = json.Unmarshal(data, &replaced)
	}
	if err != nil {
		return KDEProfile{}, fmt.Errorf("KDE has the temporary profile of an interrupted run, and what that replaced "+
			"is lost (%w); choose a profile in the display settings", err)
	}
	return replaced, nil
}

// trialFolder is not the user's folder of profiles, whose files colord would offer.
func trialFolder(output string) (string, error) {
	return xdg.Data("tristim", "trial", filepath.Base(output))
}

// TryKDEProfile puts a profile in force in place of the current choice, until [EndKDETrial].
func TryKDEProfile(ctx context.Context, output string, current KDEProfile, profile []byte) (KDEProfile, error) {
	lasting, err := current.Lasting()
	if err != nil {
		return current, err
	}
	replaced, err := json.Marshal(lasting)
	if err != nil {
		return current, err
	}
	folder, err := trialFolder(output)
	if err != nil {
		return current, err
	}
	// KWin reads a file only when the path changes.
	trial := current.withFile(filepath.Join(folder, trialPrefix+checksum(profile)[:12]+".icc"))
	if err := write(trial.Path+replacedSuffix, replaced); err != nil {
		return current, err
	}
	if err := write(trial.Path, profile); err != nil {
		return current, err
	}
	return trial, setKDE(ctx, output, trial)
}

// EndKDETrial gives an output the choice that a trial profile replaced, unless another has been made since.
func EndKDETrial(ctx context.Context, output string) error {
	folder, err := trialFolder(output)
	if err != nil {
		return err
	}
	if _, err := os.Stat(folder); errors.Is(err, os.ErrNotExist) {
		return nil
	}
	now, err := ReadKDE(ctx, output)
	if err != nil {
		return err
	}
	if now.Profile.IsTrial() {
		lasting, err := now.Profile.Lasting()
		if err != nil {
			return err
		}
		if err := setKDE(ctx, output, lasting); err != nil {
			return err
		}
	}
	return os.RemoveAll(folder)
}
