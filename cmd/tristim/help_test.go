package main

import (
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/tristim/tristim/internal/test/testenv"
)

func TestEveryFlagIsDescribedAndItsHelpFits(t *testing.T) {
	eachCommand(rootCommand(), func(command *cobra.Command) {
		command.LocalFlags().VisitAll(func(f *pflag.Flag) {
			takesValue := f.Value.Type() != "bool"
			if !f.Hidden && (f.Usage == "" || takesValue != (annotation(f, placeholderKey) != "")) {
				t.Errorf("%s --%s has the placeholder %q and the text %q",
					command.CommandPath(), f.Name, annotation(f, placeholderKey), f.Usage)
			}
		})
		for line := range strings.Lines(command.Long + "\n" + usageText(command)) {
			if utf8.RuneCountInString(line) > 120 {
				t.Errorf("%s has a long line: %s", command.CommandPath(), line)
			}
		}
	})
}

func TestOldAndNewSpellingsSetTheSameValue(t *testing.T) {
	for _, args := range [][]string{{"--timeout=7s", "--stop-delta-e=0.4"}, {"--patience=7s", "--target=0.4"}} {
		command := &cobra.Command{}
		f := newDisplayFlags(command)
		f.addProfiling(command)
		f.addTiming(command)
		testenv.Must(t, command.ParseFlags(args))
		if f.settings.Timeout != 7*time.Second || f.settings.StopDeltaE != 0.4 {
			t.Errorf("%q gave %+v", args, f.settings)
		}
	}
}

func TestErrorsNameTheirFlags(t *testing.T) {
	t.Setenv("XDG_STATE_HOME", t.TempDir())
	said := inProcess(t, exitUsage, "calibrate", "--screen", "x12", "--limit", "gray=1", "--patience", "0s")
	mentions(t, said, "tristim: --meter is required; ", `tristim: --screen: unknown screen "x12"`,
		`tristim: --limit: unknown limit "gray"`, "tristim: --timeout: ")
	mentions(t, inProcess(t, exitUsage, "measure", "--target", "D65"), `--target: invalid value "D65": give a number`)
}
