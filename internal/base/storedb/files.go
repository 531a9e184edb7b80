package storedb

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/tristim/tristim/internal/base/atomicfile"
)

// journals are the suffixes of the files in which SQLite keeps part of a database. SQLite applies them to
// whatever file has the database's name, so they must never be left beside another one.
var journals = []string{"-wal", "-journal"}

func hasJournal(path string) bool {
	return slices.ContainsFunc(journals, func(suffix string) bool { return Exists(path + suffix) })
}

// followLinks returns the file that a path leads to, which is where SQLite keeps the journals.
func followLinks(path string) string {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return resolved
	}
	target, err := os.Readlink(path) // the link may have outlived its file
	switch {
	case err != nil:
		return path
	case filepath.IsAbs(target):
		return target
	}
	return filepath.Join(filepath.Dir(path), target)
}

func sameFile(first, second string) bool {
	a, errA := os.Stat(first)
	b, errB := os.Stat(second)
	return errA == nil && errB == nil && os.SameFile(a, b)
}

// mayBeStore looks for the application ID in SQLite's header. A young store's header may still be in its journal.
func mayBeStore(path string) (bool, error) {
	const idAt = 68
	file, err := os.Open(path)
	if err != nil {
		return false, err
	}
	defer file.Close()
	var id [4]byte
	_, _ = file.ReadAt(id[:], idAt) // a short file or a folder leaves zeros
	return binary.BigEndian.Uint32(id[:]) == applicationID || hasJournal(followLinks(path)), nil
}

// timeInName is ISO 8601's basic format, which sorts by name and has no colon.
const timeInName = "20060102T150405Z"

// splitName returns what goes before and after the label in the name of a file's relative.
func splitName(path string) (prefix, suffix string) {
	suffix = filepath.Ext(path)
	return strings.TrimSuffix(path, suffix) + "-", suffix
}

// datedName returns a name that no file has, such as backup-20270112T030000Z.db for backup.db.
func datedName(path, label string, at time.Time) string {
	prefix, suffix := splitName(path)
	for ; ; at = at.Add(time.Second) {
		name := prefix + label + at.UTC().Format(timeInName) + suffix
		if _, err := os.Lstat(name); err != nil && !hasJournal(name) {
			return name
		}
	}
}

const draftPrefix = ".backup-"

// newDraft creates an empty, hidden file beside a path. It first removes the drafts that killed processes left there.
func newDraft(path string) (string, error) {
	const abandonedAfter = time.Hour // far longer than a draft's check takes
	folder := filepath.Dir(path)
	entries, _ := os.ReadDir(folder) // CreateTemp reports the same fault
	for _, entry := range entries {
		number, isDraft := strings.CutPrefix(strings.TrimSuffix(entry.Name(), "-journal"), draftPrefix)
		if !isDraft || strings.Trim(number, "0123456789") != "" {
			continue
		}
		if info, err := entry.Info(); err == nil && time.Since(info.ModTime()) > abandonedAfter {
			_ = os.Remove(filepath.Join(folder, entry.Name())) // it only takes up room
		}
	}
	draft, err := os.CreateTemp(folder, draftPrefix+"*")
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return "", fmt.Errorf("cannot write in the folder %s (%w); check that it exists and that you can write to it",
			folder, failure.Err)
	} else if err != nil {
		return "", err
	}
	return draft.Name(), draft.Close()
}

// removeWithJournals removes whatever there is of a database.
func removeWithJournals(path string) (err error) {
	for _, suffix := range append([]string{"", "-shm"}, journals...) {
		if fault := os.Remove(path + suffix); !errors.Is(fault, fs.ErrNotExist) {
			err = errors.Join(err, fault)
		}
	}
	return err
}

func syncFile(path string) error {
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	return errors.Join(file.Sync(), file.Close())
}

// publish gives a draft that is on disk its name, in a way that survives a power cut.
func publish(draft, path string) error {
	if err := os.Rename(draft, path); err != nil {
		return err
	}
	atomicfile.SyncFolder(path)
	return nil
}

// setAside moves a database, with its journals, to a new name. At each step one of the two names has all of it.
func setAside(path, name string) error {
	for _, suffix := range journals {
		if Exists(path + suffix) {
			if err := copyFile(path+suffix, name+suffix); err != nil {
				return err
			}
		}
	}
	if err := os.Rename(path, name); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	atomicfile.SyncFolder(path)
	return removeWithJournals(path)
}

func copyFile(from, to string) error {
	if os.Link(from, to) == nil { // which needs no room on the disk
		return nil
	}
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer source.Close()
	return atomicfile.Write(atomicfile.File{Path: to, Write: func(w io.Writer) error {
		_, err := io.Copy(w, source)
		return err
	}})
}
