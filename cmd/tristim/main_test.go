package main

import (
	"bytes"
	"encoding/json"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure/store"
)

const asProgram = "TRISTIM_TEST_AS_PROGRAM"

// TestMain lets the test binary stand in for tristim in a process of its own.
func TestMain(m *testing.M) {
	testenv.ServeCardIfAsked()
	if os.Getenv(asProgram) != "" {
		main()
	}
	// Most tests here wait on a meter, so more can run at once than there are processors.
	_ = flag.Set("test.parallel", "4")
	os.Exit(m.Run())
}

// user is someone with a folder and a store of their own, and no desktop.
type user struct {
	t      *testing.T
	folder string
	env    []string
}

func newUser(t *testing.T) *user {
	t.Helper()
	t.Parallel()
	folder := t.TempDir()
	noBus := "unix:path=" + filepath.Join(folder, "no-bus")
	return &user{
		t, folder, append(os.Environ(), asProgram+"=1", "XDG_STATE_HOME="+folder, "DISPLAY=", "WAYLAND_DISPLAY=",
			"DBUS_SESSION_BUS_ADDRESS="+noBus, "DBUS_SYSTEM_BUS_ADDRESS="+noBus),
	}
}

func (u *user) path(name string) string { return filepath.Join(u.folder, name) }

func (u *user) command(args ...string) *exec.Cmd {
	self, err := os.Executable()
	testenv.Must(u.t, err)
	command := exec.CommandContext(u.t.Context(), self, args...)
	command.Dir = u.folder
	command.Env = u.env
	return command
}

func (u *user) try(input string, args ...string) (status int, stdout, stderr string) {
	var out, complaints bytes.Buffer
	command := u.command(args...)
	command.Stdin = strings.NewReader(input)
	command.Stdout = &out
	command.Stderr = &complaints
	_ = command.Run()
	return command.ProcessState.ExitCode(), out.String(), complaints.String()
}

// run returns the standard output of a command that must succeed.
func (u *user) run(args ...string) string {
	u.t.Helper()
	return u.feed("", args...)
}

func (u *user) feed(input string, args ...string) string {
	u.t.Helper()
	status, out, complaints := u.try(input, args...)
	if status != 0 {
		u.t.Fatalf("tristim %q: status %d\n%s", args, status, complaints)
	}
	return out
}

func (u *user) decode(into any, args ...string) {
	u.t.Helper()
	testenv.Must(u.t, json.Unmarshal([]byte(u.run(append(args, "--json")...)), into))
}

func (u *user) lastRun() (record store.Record) {
	u.t.Helper()
	u.decode(&record, "runs", "show")
	return record
}

func (u *user) write(name, text string) {
	testenv.Must(u.t, os.WriteFile(u.path(name), []byte(text), 0o600))
}

func (u *user) read(name string) string {
	u.t.Helper()
	text, err := os.ReadFile(u.path(name))
	testenv.Must(u.t, err)
	return string(text)
}

func mentions(t *testing.T, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			t.Errorf("no %q in:\n%s", phrase, text)
		}
	}
}
