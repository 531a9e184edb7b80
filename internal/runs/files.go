package runs

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/tristim/tristim/internal/analysis/fit"
	"github.com/tristim/tristim/internal/base/atomicfile"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/measure/store"
)

// The result files of a run that makes a profile.
const (
	ReadingsFile = "readings.ti3"
	ModelFile    = "model.json"
	ProfileFile  = "profile.icc"
	ReportFile   = "report.html"
	// A linear camera gets these as well, for raw converters.
	BalancedProfileFile = "profile-white-balanced.icc"
	DCPFile             = "profile.dcp"
)

// ResultNames returns the names of the result files of a run that makes a profile.
func ResultNames() []string { return []string{ReadingsFile, ModelFile, ProfileFile, ReportFile} }

// File is a result file, in memory.
type File struct {
	Name    string
	Content []byte
}

// Render builds a file in memory.
func Render(name string, write func(io.Writer) error) (File, error) {
	var content bytes.Buffer
	if err := write(&content); err != nil {
		return File{}, fmt.Errorf("cannot make %s: %w", name, err)
	}
	return File{Name: name, Content: content.Bytes()}, nil
}

// RenderFit builds files of a fitted model, each in the format of its name's extension. A linear camera's
// profile comes with those for raw converters.
func RenderFit(result *fit.Result, names ...string) ([]File, error) {
	var files []File
	for _, name := range names {
		file, err := Render(name, result.Writer(name, fit.Formats{}))
		if err != nil {
			return nil, err
		}
		files = append(files, file)
	}
	if slices.Contains(names, ProfileFile) && result.SuitsConverters() {
		files = append(files, renderForConverters(result)...)
	}
	return files, nil
}

// renderForConverters only notes a file that cannot be made, as the run's other results stand without it.
func renderForConverters(result *fit.Result) (files []File) {
	formats := fit.Formats{Camera: cmp.Or(result.CameraModel(), "unknown camera")}
	formats.Profile.WhiteBalanced = true
	for _, name := range []string{BalancedProfileFile, DCPFile} {
		if file, err := Render(name, result.Writer(name, formats)); err != nil {
			result.Notes = append(result.Notes, err.Error())
		} else {
			files = append(files, file)
		}
	}
	return files
}

// DefaultFolder is where a run's results go if no folder is named.
func DefaultFolder(run int64) string { return fmt.Sprint("tristim-run-", run) }

// Save puts files in the store, where the daemon's pages, backups and the fleet
// find them, and then into the folder unless that is "". It returns their paths there.
func Save(ctx context.Context, journal *store.Journal, folder string, files []File) ([]string, error) {
	for _, file := range files {
		if err := journal.Keep(ctx, file.Name, file.Content); err != nil {
			return nil, err
		}
	}
	if folder == "" {
		return []string{}, nil
	}
	return WriteFolder(folder, files)
}

// WriteFolder writes all the files or none, and returns their paths.
func WriteFolder(folder string, files []File) ([]string, error) {
	if err := MakeFolder(folder); err != nil {
		return nil, err
	}
	var paths []string
	var drafts []atomicfile.File
	for _, file := range files {
		path := filepath.Join(folder, file.Name)
		paths = append(paths, path)
		drafts = append(drafts, atomicfile.Bytes(path, file.Content))
	}
	return paths, atomicfile.Write(drafts...)
}

// CheckFolder proves that results can be written, before an hour is spent on them.
// An empty folder stands for the default one.
func CheckFolder(folder string) error {
	if folder == "" {
		return atomicfile.Check(DefaultFolder(0))
	}
	if err := MakeFolder(folder); err != nil {
		return usage.InField("out", err)
	}
	for _, name := range ResultNames() {
		if err := atomicfile.Check(filepath.Join(folder, name)); err != nil {
			return err
		}
	}
	return nil
}

// MakeFolder creates a folder for results, with its parents.
func MakeFolder(path string) error {
	if err := os.MkdirAll(path, 0o777); err != nil { //nolint:gosec // results are for sharing; the umask applies
		return fmt.Errorf("cannot create the folder (%w); choose another", err)
	}
	return nil
}
