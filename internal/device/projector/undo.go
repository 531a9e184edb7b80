package projector

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/gofrs/flock"

	"github.com/tristim/tristim/internal/base/atomicfile"
	"github.com/tristim/tristim/internal/settings"
)

// undo is what a job has changed. It is kept as STORE-projector-HASH.undo, without the password.
type undo struct {
	Projector settings.Projector `json:"projector"`
	Changes   []change           `json:"changes"`

	path string
	lock *flock.Flock
}

type change struct {
	Command string `json:"command"`
	Found   string `json:"found"`
}

const (
	fileInfix  = "-projector-"
	undoSuffix = ".undo"
)

func readUndo(path string) (u undo) {
	if data, err := os.ReadFile(path); err != nil || json.Unmarshal(data, &u) != nil {
		return undo{}
	}
	return u
}

// lockUndo takes over the changes of any job that died, so that they are undone with this job's own.
func lockUndo(storePath string, s settings.Projector) (*undo, error) {
	name := fmt.Sprintf("%s%s%.6x", storePath, fileInfix, sha256.Sum256([]byte(s.Address)))
	u := &undo{Projector: s, path: name + undoSuffix, lock: flock.New(name + ".lock")}
	if s.PasswordFile != "" { // the next command may be in another folder
		u.Projector.PasswordFile, _ = filepath.Abs(s.PasswordFile)
	}
	if locked, err := u.lock.TryLock(); !locked {
		return nil, errors.Join(err, errors.New("another tristim is using this projector; let it finish, or stop it"))
	}
	u.Changes = readUndo(u.path).Changes
	return u, nil
}

func (u *undo) add(command, found string) error {
	if slices.ContainsFunc(u.Changes, func(c change) bool { return c.Command == command }) {
		return nil
	}
	u.Changes = append(u.Changes, change{command, found})
	data, err := json.Marshal(u)
	if err != nil {
		return err
	}
	return atomicfile.Write(atomicfile.Bytes(u.path, data))
}

func (u *undo) remove() error { return os.RemoveAll(u.path) }

func (u *undo) unlock() { _ = u.lock.Close() }

// Recover puts back each projector that a process with this store left changed when it died. It tries only once, so
// that a projector which has gone does not hold up every command.
func Recover(ctx context.Context, storePath string, notes func(string)) {
	const patience = 2 * time.Minute // for one that is still warming
	storePath, _ = filepath.Abs(storePath)
	entries, _ := os.ReadDir(filepath.Dir(storePath)) // with no folder there has been no run
	for _, entry := range entries {
		path := filepath.Join(filepath.Dir(storePath), entry.Name())
		if !strings.HasPrefix(path, storePath+fileInfix) || !strings.HasSuffix(path, undoSuffix) {
			continue
		}
		left := readUndo(path)
		client, err := left.Projector.Client()
		if err != nil || left.Changes == nil {
			continue
		}
		u, err := lockUndo(storePath, left.Projector)
		if err != nil { // its job is running
			continue
		}
		if err := (&Projector{client: client, patience: patience, undo: u}).Restore(ctx); err != nil {
			notes(errors.Join(err, u.remove()).Error())
		} else {
			notes("put back the projector " + u.Projector.Address + ", which an interrupted run had changed")
		}
	}
}
