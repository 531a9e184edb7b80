// Package testenv gives tests the real data and outside programs that they
// check against. What is missing skips the test, or fails it under CI=true.
package testenv

import (
	"bytes"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"
)

// Missing skips the test for the given reason, or fails it under CI.
func Missing(tb testing.TB, reason string) {
	tb.Helper()
	if os.Getenv("CI") == "true" {
		tb.Fatal(reason)
	}
	tb.Skip(reason)
}

// Data returns the path of a file or folder of real data.
func Data(tb testing.TB, name string) string {
	tb.Helper()
	root := os.Getenv("TRISTIM_TEST_DATA")
	if root == "" {
		_, here, _, _ := runtime.Caller(0)
		root = filepath.Join(filepath.Dir(here), "..", "..", "..", "..", "shared", "data")
	}
	path := filepath.Join(root, name)
	if _, err := os.Stat(path); err != nil {
		Missing(tb, "no real data ("+name+"); set TRISTIM_TEST_DATA")
	}
	return path
}

// Program returns the path of an outside program.
func Program(tb testing.TB, name string) string {
	tb.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(tb, name+" is not installed")
	}
	return path
}

// SciPy returns a Python interpreter that can import SciPy.
func SciPy(tb testing.TB) string {
	tb.Helper()
	for _, python := range []string{"/usr/bin/python3", "python3"} {
		if exec.CommandContext(tb.Context(), python, "-c", "import scipy").Run() == nil {
			return python
		}
	}
	Missing(tb, "no python3 has SciPy")
	return ""
}

// Run feeds input to an outside program and returns its standard output.
func Run(tb testing.TB, input, program string, args ...string) string {
	tb.Helper()
	command := exec.CommandContext(tb.Context(), Program(tb, program), args...)
	var complaints bytes.Buffer
	command.Stdin = strings.NewReader(input)
	command.Stderr = &complaints
	out, err := command.Output()
	if err != nil {
		tb.Fatalf("%s: %v\n%s%s", program, err, out, &complaints)
	}
	return string(out)
}

// Must ends the test if err is not nil.
func Must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// WantError checks that err mentions every one of the phrases.
func WantError(tb testing.TB, err error, phrases ...string) {
	tb.Helper()
	if err == nil {
		tb.Fatalf("no error; want one that says %q", phrases)
	}
	for _, phrase := range phrases {
		if !strings.Contains(err.Error(), phrase) {
			tb.Errorf("error %q does not say %q", err, phrase)
		}
	}
}

// Triples parses the first three numbers of each line.
func Triples(tb testing.TB, text string) [][3]float64 {
	tb.Helper()
	var triples [][3]float64
	for line := range strings.Lines(strings.TrimSpace(text)) {
		fields := strings.Fields(line)
		if len(fields) < 3 {
			tb.Fatalf("want three numbers, got %q", line)
		}
		var triple [3]float64
		for i := range triple {
			var err error
			triple[i], err = strconv.ParseFloat(fields[i], 64)
			Must(tb, err)
		}
		triples = append(triples, triple)
	}
	return triples
}

// Lines is the reverse of Triples, with each number multiplied by scale.
func Lines[T ~[3]float64](triples []T, scale float64) string {
	var text []byte
	for _, triple := range triples {
		for i := range 3 {
			text = append(strconv.AppendFloat(text, scale*triple[i], 'f', -1, 64), "  \n"[i])
		}
	}
	return string(text)
}

// Near reports whether no channel of a and b differs by more than tolerance.
func Near(a, b [3]float64, tolerance float64) bool {
	return max(math.Abs(a[0]-b[0]), math.Abs(a[1]-b[1]), math.Abs(a[2]-b[2])) <= tolerance
}
