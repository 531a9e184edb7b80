package install

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/tristim/tristim/internal/base/atomicfile"
	"github.com/tristim/tristim/internal/device"
	"github.com/tristim/tristim/internal/device/screens"
	"github.com/tristim/tristim/internal/platform"
)

// undoFile is what a display had before a run changed it.
type undoFile struct {
	// Scheme is that of the screen's back end. A file that has none is of an X display.
	Scheme  string         `json:"scheme,omitempty"`
	Session string         `json:"x_display"`
	Display string         `json:"display"`
	State   platform.State `json:"state"`
	// Controls are the monitor's former settings, in the order in which to put them back.
	Controls []platform.Setting `json:"controls,omitempty"`
}

// An undo file is named STORE-screen-HASH.undo.
const (
	fileInfix  = "-screen-"
	undoSuffix = ".undo"
)

func (l *Lease) saveUndo(state platform.State) error {
	if l.undoPath != "" {
		file := undoFile{l.screen.Name().Scheme, l.output.Session(), l.output.ID(), state, l.formerControls}
		write := func(w io.Writer) error { return json.NewEncoder(w).Encode(file) }
		if err := atomicfile.Write(atomicfile.File{Path: l.undoPath, Write: write}); err != nil {
			return err
		}
	}
	l.undo = &state
	return nil
}

func (l *Lease) dropUndo() error {
	l.undo = nil
	if l.undoPath == "" {
		return nil
	}
	return os.Remove(l.undoPath)
}

func readUndo(path string) (undoFile, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return undoFile{}, err
	}
	file := undoFile{Scheme: "x11"}
	err = json.Unmarshal(data, &file)
	return file, err
}

// Recover restores whatever a crash left changed on any display that is connected.
// If there is nothing to do, it costs one listing of the store's folder.
func Recover(ctx context.Context, storePath string, notes func(string)) {
	storePath, _ = filepath.Abs(storePath)
	screens.Recover(ctx, storePath, notes)
	entries, _ := os.ReadDir(filepath.Dir(storePath)) // with no folder there has been no run
	for _, entry := range entries {
		path := filepath.Join(filepath.Dir(storePath), entry.Name())
		if strings.HasPrefix(path, storePath+fileInfix) && strings.HasSuffix(path, undoSuffix) {
			recoverFile(ctx, storePath, path, notes)
		}
	}
}

// recoverFile skips a damaged file, and a display that is away or in use. The
// next job on that display deals with those.
func recoverFile(ctx context.Context, storePath, path string, notes func(string)) {
	const brief = 50 * time.Millisecond // every command waits this long while a job runs
	file, err := readUndo(path)
	if err != nil {
		return
	}
	screen, err := findScreen(device.Name{Scheme: file.Scheme, Argument: file.Display}.String())
	if err != nil {
		return
	}
	output, err := screen.For(screens.Use{Store: storePath}).Output(ctx, file.Session)
	if err != nil {
		return
	}
	lease := &Lease{output: output, screen: screen}
	if lease.lockDisplay(ctx, storePath, brief) == nil {
		err = lease.recover(ctx, notes)
	}
	if err := errors.Join(err, lease.Release(ctx)); err != nil {
		notes(err.Error())
	}
}

// recover restores the display from the undo file of a process that died, if there is one.
func (l *Lease) recover(ctx context.Context, notes func(string)) error {
	file, err := readUndo(l.undoPath)
	if errors.Is(err, os.ErrNotExist) {
		return nil
	}
	if err != nil {
		return fmt.Errorf("cannot read %s (%w); delete it, and run tristim load", l.undoPath, err)
	}
	if err := errors.Join(l.output.Restore(ctx, file.State), l.restoreControls(ctx, file.Controls)); err != nil {
		notes(fmt.Sprintf("could not put back all that an interrupted run had changed on %s: %v", l.output.ID(), err))
	} else {
		notes("put back the calibration of " + l.output.ID() + ", which an interrupted run had changed")
	}
	return os.Remove(l.undoPath)
}
