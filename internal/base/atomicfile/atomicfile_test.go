package atomicfile_test

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/tristim/tristim/internal/base/atomicfile"
	"github.com/tristim/tristim/internal/test/testenv"
)

func writing(path, text string, err error) atomicfile.File {
	return atomicfile.File{Path: path, Write: func(w io.Writer) error {
		_, _ = io.WriteString(w, text)
		return err
	}}
}

func TestOneFailureReplacesNothing(t *testing.T) {
	folder := t.TempDir()
	first := filepath.Join(folder, "a")
	second := filepath.Join(folder, "b")
	testenv.Must(t, atomicfile.Write(writing(first, "old", nil)))
	testenv.WantError(t, atomicfile.Write(writing(first, "new", nil), writing(second, "half", errors.New("broke"))),
		second, "broke")
	text, _ := os.ReadFile(first)
	if entries, _ := os.ReadDir(folder); string(text) != "old" || len(entries) != 1 {
		t.Errorf("%q, and the folder has %v", text, entries)
	}
}

func TestALinkIsWrittenThrough(t *testing.T) {
	target := filepath.Join(t.TempDir(), "a")
	link := filepath.Join(t.TempDir(), "b")
	testenv.Must(t, errors.Join(os.WriteFile(target, nil, 0o600), os.Symlink(target, link),
		atomicfile.Write(writing(link, "new", nil))))
	if text, _ := os.ReadFile(target); string(text) != "new" {
		t.Errorf("got %q", text)
	}
}

func TestCheck(t *testing.T) {
	folder := t.TempDir()
	testenv.WantError(t, atomicfile.Check(folder), "it is a folder")
	testenv.WantError(t, atomicfile.Check(filepath.Join(folder, "no", "a")), "there is no folder")
}
