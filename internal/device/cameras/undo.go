package cameras

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/gofrs/flock"

	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/gphoto2"
	"github.com/tristim/tristim/internal/base/atomicfile"
)

// undoFile is what a camera's controls were before a run changed them. One of the pointers is set.
type undoFile struct {
	Camera  drivers.Identity `json:"camera"`
	V4L2    *videoUndo       `json:"v4l2,omitempty"`
	Gphoto2 *gphoto2.Undo    `json:"gphoto2,omitempty"`
}

func (u undoFile) apply(ctx context.Context) error {
	switch {
	case u.V4L2 != nil:
		return u.V4L2.apply(u.Camera)
	case u.Gphoto2 != nil:
		return u.Gphoto2.Apply(ctx, gphoto2.Installed)
	}
	return errors.New("it is of a kind that this tristim does not know")
}

// An undo file is named STORE-camera-TIME.undo. The process that writes it holds a lock on that name and ".lock".
const (
	fileInfix  = "-camera-"
	undoSuffix = ".undo"
)

// undoLog is the undo file of one open camera.
type undoLog struct {
	path string
	lock *flock.Flock
}

func newUndoLog(path string) undoLog { return undoLog{path, flock.New(path + ".lock")} }

// save must come before the change that the file undoes.
func (l undoLog) save(file undoFile) error {
	if err := l.lock.Lock(); err != nil {
		return fmt.Errorf("cannot note the camera's controls beside the store (%w); check the folder's permissions",
			err)
	}
	content, err := json.Marshal(file)
	if err != nil {
		return err
	}
	return atomicfile.Write(atomicfile.Bytes(l.path, content))
}

// release ends the lock. Unless the controls are back, the file stays for [Recover].
func (l undoLog) release(restored bool) {
	if restored {
		_ = os.Remove(l.path) // there is none if nothing was changed
	}
	_ = l.lock.Close() // nothing was written to it
	if _, err := os.Stat(l.path); err != nil {
		_ = os.Remove(l.lock.Path()) // it is empty
	}
}

// controlled is a camera whose driver changes its controls.
type controlled interface {
	drivers.Camera
	drivers.Shutter
}

// undoable is a camera that removes its undo file once it has put its controls back.
type undoable struct {
	controlled
	log undoLog
}

func (u undoable) Close() error {
	err := u.controlled.Close()
	u.log.release(err == nil)
	return err
}

// openUndoable first undoes what is left over, or the driver would take that for the camera's own settings.
func (s *Source) openUndoable(ctx context.Context) (drivers.Camera, error) {
	if s.storePath == "" {
		return asCamera(s.openControlled(ctx, func(undoFile) error { return nil }))
	}
	Recover(ctx, s.storePath, s.notes)
	log := newUndoLog(fmt.Sprintf("%s%s%d%s", s.storePath, fileInfix, time.Now().UnixNano(), undoSuffix))
	camera, err := s.openControlled(ctx, log.save)
	if err != nil {
		log.release(false)
		return nil, err
	}
	return undoable{camera, log}, nil
}

// Recover puts back the controls that a crash, or a pulled cable, left changed on any camera. A camera that is away
// or in use is left for the next time. If there is nothing to do, it costs one listing of the store's folder.
func Recover(ctx context.Context, storePath string, notes func(string)) {
	entries, _ := os.ReadDir(filepath.Dir(storePath)) // with no folder there has been no run
	var later []drivers.Identity
	// The newest comes first, as changes are undone in reverse.
	for _, entry := range slices.Backward(entries) {
		name := entry.Name()
		if !strings.HasPrefix(name, filepath.Base(storePath)+fileInfix) || !strings.HasSuffix(name, undoSuffix) {
			continue
		}
		log := newUndoLog(filepath.Join(filepath.Dir(storePath), name))
		abandoned, _ := log.lock.TryLock()
		file, err := log.read()
		switch {
		case !abandoned || slices.Contains(later, file.Camera):
			later = append(later, file.Camera)
			log.release(false)
		case err != nil:
			if !errors.Is(err, os.ErrNotExist) { // or its run has just ended
				notes(fmt.Sprintf("cannot read %s (%v); check the camera's controls, and delete that file",
					log.path, err))
			}
			log.release(false)
		default:
			done := file.recover(ctx, notes)
			if !done {
				later = append(later, file.Camera)
			}
			log.release(done)
		}
	}
}

func (l undoLog) read() (file undoFile, err error) {
	content, err := os.ReadFile(l.path)
	if err == nil {
		err = json.Unmarshal(content, &file)
	}
	return file, err
}

// recover reports whether it is done with the file. It is not while another try may succeed.
func (u undoFile) recover(ctx context.Context, notes func(string)) bool {
	camera := strings.TrimSpace(u.Camera.String())
	switch err := u.apply(ctx); {
	case err == nil:
		notes("put back the controls of " + camera + ", which an interrupted run had changed")
	case ctx.Err() != nil || drivers.MayPass(err):
		return false
	default:
		notes(fmt.Sprintf("could not put back all the controls that an interrupted run had changed on %s: %v",
			camera, err))
	}
	return true
}
