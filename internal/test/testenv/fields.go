package testenv

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/tristim/tristim/internal/base/usage"
)

// WantFields checks that err consists of errors in exactly these settings, in any order.
func WantFields(tb testing.TB, err error, want ...string) {
	tb.Helper()
	fields, others := usage.Split(err)
	var got []string
	for _, field := range fields {
		got = append(got, field.Field)
	}
	slices.Sort(got)
	if !slices.Equal(got, slices.Sorted(slices.Values(want))) || len(others) > 0 {
		tb.Errorf("got errors in %q, want %q: %v", got, want, err)
	}
}

// WantKind checks that err is, or wraps, the given kind of error.
func WantKind(tb testing.TB, err, kind error) {
	tb.Helper()
	if !errors.Is(err, kind) {
		tb.Errorf("got the error %v, want %v", err, kind)
	}
}

// WriteFile writes a file in a new temporary folder, and returns its path.
func WriteFile(tb testing.TB, name, content string) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), name)
	Must(tb, os.WriteFile(path, []byte(content), 0o600))
	return path
}

// ReadFile returns a file's content.
func ReadFile(tb testing.TB, path ...string) string {
	tb.Helper()
	content, err := os.ReadFile(filepath.Join(path...))
	Must(tb, err)
	return string(content)
}
