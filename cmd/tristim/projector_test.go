package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/tristim/tristim/internal/platform/pjlink"
	"github.com/tristim/tristim/internal/test/fixture"
	"github.com/tristim/tristim/internal/test/testenv"
)

const projectorPassword = "JBMIAProjectorLink"

// withProjector returns a command's arguments, with those for an emulated projector whose input 31 is wanted.
func (u *user) withProjector(projector *pjlink.Emulator, args ...string) []string {
	projector.Password = projectorPassword
	projector.Input = "11"
	projector.Mute = "31"
	u.write("password", projectorPassword+"\r\n")
	return append([]string{
		args[0], "--projector", fixture.ServeProjector(u.t, projector), "--projector-input", "31",
		"--projector-password-file", "password",
	}, args[1:]...)
}

func TestAJobSwitchesAProjectorOnAndLeavesItAsItWas(t *testing.T) {
	u := newUser(t)
	projector := &pjlink.Emulator{Power: pjlink.Standby, WarmUp: time.Second}
	status, out, said := u.try("", u.withProjector(projector, "verify", "--meter", "sim:projector", "--screen", "sim",
		"--white", "native", "--luminance", "60", "--json", "--out", "out")...)
	if status != 0 || projector.State() != "0 11 31" {
		t.Errorf("status %d, and the projector is %q\n%s", status, projector.State(), said)
	}
	mentions(t, strings.Join(strings.Fields(out), ""), `"lamp_hours":[1234]`)
	mentions(t, strings.ToLower(said), "warming")
	mentions(t, u.read("out/report.html"), "lamp hours are 1234")
	stored, _ := filepath.Glob(u.path("tristim/*"))
	for _, path := range stored {
		if data, _ := os.ReadFile(path); strings.Contains(string(data)+out+said, projectorPassword) {
			t.Errorf("the password is in %s, or was printed", path)
		}
	}
}

func TestAProjectorThatCannotBeUsedIsLeftUnchanged(t *testing.T) {
	for want, c := range map[string]struct {
		power string
		flags []string
	}{
		"cooling down":                   {pjlink.Cooling, nil},
		"refuses the password":           {pjlink.Standby, []string{"--projector-password-file", "wrong"}},
		`no input 33; it has "11 31 32"`: {pjlink.On, []string{"--projector-input", "33"}},
		"--projector-input: invalid":     {pjlink.On, []string{"--projector-input", "31\r%1POWR 0"}},
	} {
		t.Run(want, func(t *testing.T) {
			u := newUser(t)
			u.write("wrong", "guess")
			projector := &pjlink.Emulator{Power: c.power, CoolDown: time.Hour}
			args := u.withProjector(projector, "measure", "--meter", "sim", "--screen", "sim")
			status, _, said := u.try("", append(args, c.flags...)...)
			mentions(t, said, want)
			if status == 0 || projector.State() != c.power+" 11 31" {
				t.Errorf("status %d, and the projector is %q", status, projector.State())
			}
		})
	}
}

func TestAProjectorIsSwitchedOffAfterACrash(t *testing.T) {
	u := newUser(t)
	projector := &pjlink.Emulator{Power: pjlink.Standby}
	// With no browser, the run waits for ever.
	run := u.command(u.withProjector(projector, "measure", "--meter", "klein:"+quickKlein(t, quickDisplay()),
		"--screen", "web:127.0.0.1:0")...)
	testenv.Must(t, run.Start())
	testenv.Eventually(t, "the projector has a picture", func() bool { return projector.State() == "1 31 30" })
	u.run("runs", "list")
	if projector.State() != "1 31 30" {
		t.Error("another command changed the projector of a job that is running")
	}
	testenv.Must(t, run.Process.Kill())
	_ = run.Wait()
	_, _, said := u.try("", "recover")
	if projector.State() != "0 11 31" {
		t.Errorf("the projector is %q\n%s", projector.State(), said)
	}
}
