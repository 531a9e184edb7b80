package main

import (
	"database/sql"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/tristim/tristim/internal/test/testenv"
)

const (
	labStore  = "lab.db"
	labBackup = "kept/backup.db"
)

// lab is a station to which things happen, with a ledger of its own of what must survive them.
type lab struct {
	*user
	random *rand.Rand
	made   int
	// live are the runs that finished in the present store, and safe those that finished before a good backup.
	live, safe map[string]bool
	// intact means that the store has not been lost since it was made or restored.
	intact bool
}

func (l *lab) args(words ...string) []string { return append(words, "--store", labStore) }

// newRun returns a command that makes a run, and the name by which that run is known.
func (l *lab) newRun() (args []string, name string) {
	l.made++
	name = fmt.Sprintf("run-%d.csv", l.made)
	l.write(name, threeReadings)
	return l.args("runs", "import", name), name
}

func (l *lab) finishRun() {
	args, name := l.newRun()
	l.run(args...)
	l.live[name] = true
}

func (l *lab) backUp() {
	status, _, said := l.try("", l.args("backup", labBackup)...)
	if status == 0 {
		maps.Copy(l.safe, l.live)
	} else if l.intact {
		l.t.Fatalf("the backup of a sound store failed: %s", said)
	}
}

func (l *lab) restore() {
	l.run(l.args("restore", labBackup)...)
	l.wantSafeRuns(labStore)
	l.live = maps.Clone(l.safe)
	l.intact = true
}

// move takes the store away, and may leave its journal behind.
func (l *lab) move() {
	for _, suffix := range []string{"", "-wal", "-shm"}[:1+2*l.random.IntN(2)] {
		_ = os.Rename(l.path(labStore+suffix), l.path("aside.db"+suffix))
	}
	l.live = map[string]bool{}
	l.intact = false
}

// disturb runs a command that writes, under a mishap that may stop it at any point.
func (l *lab) disturb(mishap func(*exec.Cmd) error) {
	switch l.random.IntN(4) {
	case 0:
		args, name := l.newRun()
		if mishap(l.command(args...)) == nil {
			l.live[name] = true
		}
	case 1:
		_ = mishap(l.command(l.args("measure", "--meter", "sim", "--screen", "sim", "--patches", "grid:9")...))
	case 2:
		if mishap(l.command(l.args("backup", labBackup)...)) == nil {
			maps.Copy(l.safe, l.live)
		}
	default:
		l.intact = mishap(l.command(l.args("restore", labBackup)...)) == nil
		l.live = map[string]bool{}
	}
}

// kill waits for the process to touch the store's folder or the backup's, so that it dies at work on any machine.
func (l *lab) kill(command *exec.Cmd) error {
	changed := func() (times [2]time.Time) {
		for i, folder := range []string{l.folder, l.path("kept")} {
			info, err := os.Stat(folder)
			testenv.Must(l.t, err)
			times[i] = info.ModTime()
		}
		return times
	}
	before := changed()
	testenv.Must(l.t, command.Start())
	for start := time.Now(); changed() == before && time.Since(start) < time.Second; {
		time.Sleep(time.Millisecond)
	}
	time.Sleep(time.Duration(l.random.ExpFloat64() * float64(20*time.Millisecond)))
	_ = command.Process.Kill()
	return command.Wait()
}

// fill has the kernel refuse to let any file grow past some size, as a full disk does.
func (l *lab) fill(command *exec.Cmd) error {
	script := fmt.Sprintf(`ulimit -f %d; exec "$@"`, l.random.IntN(500))
	command.Path = testenv.Program(l.t, "sh")
	command.Args = append([]string{"sh", "-c", script, "sh"}, command.Args...)
	return command.Run()
}

// crashDaemon kills a daemon whose daily backup is due, and which has a run in its -wal file.
func (l *lab) crashDaemon() {
	testenv.Must(l.t, os.Chtimes(l.path(labBackup), time.Time{}, time.Now().Add(-25*time.Hour)))
	daemon := l.serve("lab", fmt.Sprintf("backup = %q\nbackup_generations = 3\n", labBackup))
	l.finishRun()
	_, said := l.wantStatus(1, l.args("restore", labBackup)...)
	mentions(l.t, said, "in use")
	daemon.Kill()
}

// wantSafeRuns reads a file with plain SQLite.
func (l *lab) wantSafeRuns(name string) {
	db, err := sql.Open("sqlite", "file:"+filepath.ToSlash(l.path(name))+"?mode=rw")
	testenv.Must(l.t, err)
	defer db.Close()
	var verdict, setups string
	testenv.Must(l.t, db.QueryRow(`PRAGMA integrity_check`).Scan(&verdict))
	testenv.Must(l.t, db.QueryRow(`SELECT coalesce(group_concat(setup), '') FROM runs
		WHERE state = 'done' AND (SELECT count(*) FROM readings WHERE run = runs.id) = 3`).Scan(&setups))
	if verdict != "ok" {
		l.t.Fatalf("%s: %s", name, verdict)
	}
	for run := range l.safe {
		if !strings.Contains(setups, run) {
			l.t.Fatalf("%s has lost %s", name, run)
		}
	}
}

func TestNoRunIsLostThatWasFinishedBeforeAGoodBackup(t *testing.T) {
	l := &lab{user: newUser(t), random: rand.New(rand.NewPCG(17, 1)), intact: true}
	l.live = map[string]bool{}
	l.safe = map[string]bool{}
	testenv.Must(t, os.Mkdir(l.path("kept"), 0o700))
	l.finishRun()
	l.backUp()
	steps := []struct {
		name string
		take func()
	}{
		{"run", l.finishRun},
		{"run", l.finishRun},
		{"backup", l.backUp},
		{"backup", l.backUp},
		{"restore", l.restore},
		{"move", l.move},
		{"crash", l.crashDaemon},
		{"kill", func() { l.disturb(l.kill) }},
		{"kill", func() { l.disturb(l.kill) }},
		{"fill", func() { l.disturb(l.fill) }},
	}
	var taken []string
	defer func() { t.Logf("%d runs are safe after %v", len(l.safe), taken) }()
	for range testenv.Thorough(1, 50) {
		for _, i := range l.random.Perm(len(steps)) {
			taken = append(taken, steps[i].name)
			steps[i].take()
			l.wantSafeRuns(labBackup)
		}
	}
	l.restore()
}
