package install

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/tristim/tristim/internal/platform/desktop"
)

// undoFile is what a display had before a run changed it.
type undoFile struct {
	XDisplay string        `json:"x_display"`
	Display  string        `json:"display"`
	State    desktop.State `json:"state"`
}

const undoSuffix = ".undo"

func readUndo(path string) (file undoFile, err error) {
	data, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(data, &file)
	}
	return file, err
}

// Recover puts back whatever a crash left changed on any display that is there.
// It costs one look at the store's folder if there is nothing to do.
func Recover(ctx context.Context, storePath string, tell func(string)) {
	storePath, _ = filepath.Abs(storePath)
	entries, _ := os.ReadDir(filepath.Dir(storePath)) // with no folder there has been no run
	for _, entry := range entries {
		path := filepath.Join(filepath.Dir(storePath), entry.Name())
		if !strings.HasPrefix(path, storePath+"-screen-") || !strings.HasSuffix(path, undoSuffix) {
			continue
		}
		// A job on that display reports a damaged file, and deals with one that was away.
		file, err := readUndo(path)
		if err != nil {
			continue
		}
		opened, err := desktop.Open(ctx, file.XDisplay, file.Display)
		if err != nil {
			continue
		}
		if held, err := hold(ctx, storePath, opened, 50*time.Millisecond); err == nil {
			if err := errors.Join(held.recover(ctx, tell), held.Release(ctx)); err != nil {
				tell(err.Error())
			}
		}
	}
}

// recover finishes what a process that died has left undone.
func (h *Held) recover(ctx context.Context, tell func(string)) error {
	file, err := readUndo(h.undoPath)
	if errors.Is(err, os.ErrNotExist) {
		return nil
	}
	if err != nil {
		return fmt.Errorf("cannot read %s (%w); delete it, and run tristim load", h.undoPath, err)
	}
	if err := h.device.Restore(ctx, file.State); err != nil {
		tell(fmt.Sprintf("could not put back all that an interrupted run had changed on %s: %v", h.device.ID(), err))
	} else {
		tell("put back the calibration of " + h.device.ID() + ", which an interrupted run had changed")
	}
	return os.Remove(h.undoPath)
}
