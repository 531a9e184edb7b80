// Package atomicfile writes files so that a failure or a crash leaves the
// earlier ones as they were.
package atomicfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// File is a path and what to write there.
type File struct {
	Path  string
	Write func(io.Writer) error
	// Mode, if set, is given to the file whatever the umask.
	Mode fs.FileMode
}

// Write replaces the files, none of them until all are safely on disk.
func Write(files ...File) error {
	var drafts []string
	defer func() {
		for _, draft := range drafts {
			_ = os.Remove(draft) // gone already if all went well
		}
	}()
	for _, file := range files {
		draft, err := createDraft(file.Path)
		if err != nil {
			return err
		}
		drafts = append(drafts, draft.Name())
		err = fill(draft, file.Write)
		if err == nil && file.Mode != 0 {
			err = os.Chmod(draft.Name(), file.Mode)
		}
		if err != nil {
			return fmt.Errorf("%s was not written: %w", file.Path, err)
		}
	}
	for i, file := range files {
		if err := os.Rename(drafts[i], target(file.Path)); err != nil {
			return fmt.Errorf("%s was not written: %w", file.Path, err)
		}
		SyncFolder(target(file.Path))
	}
	return nil
}

// SyncFolder makes a file's new name survive a power cut, on the systems that can sync a folder.
func SyncFolder(path string) {
	if folder, err := os.Open(filepath.Dir(path)); err == nil {
		_ = folder.Sync() // Windows and some network file systems refuse
		_ = folder.Close()
	}
}

// Check reports now whether Write could create the file later.
func Check(path string) error {
	draft, err := createDraft(path)
	if err != nil {
		return err
	}
	return errors.Join(draft.Close(), os.Remove(draft.Name()))
}

// target follows a symbolic link, so that the link itself is not replaced.
func target(path string) string {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return resolved
	}
	return path
}

func createDraft(path string) (*os.File, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("cannot write %s: it is a folder or a device; choose another name", path)
	}
	folder := filepath.Dir(target(path))
	//nolint:gosec // results are for sharing; the umask applies
	draft, err := os.OpenFile(filepath.Join(folder, ".tristim-"+rand.Text()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("cannot write %s: there is no folder %s; create it first", path, folder)
	case err != nil:
		return nil, fmt.Errorf("cannot write %s: %w; choose a folder that you can write to", path, errors.Unwrap(err))
	}
	return draft, nil
}

func fill(draft *os.File, write func(io.Writer) error) error {
	buffered := bufio.NewWriter(draft)
	err := write(buffered)
	if err == nil {
		err = errors.Join(buffered.Flush(), draft.Sync())
	}
	return errors.Join(err, draft.Close())
}

// Bytes returns a file whose content is in memory.
func Bytes(path string, content []byte) File {
	return File{Path: path, Write: func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	}}
}
