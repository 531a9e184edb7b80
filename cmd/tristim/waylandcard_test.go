package main

import (
	"math"
	"os"
	"testing"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/platform/wayland"
	"github.com/tristim/tristim/internal/platform/wlsession"
	"github.com/tristim/tristim/internal/test/fixture"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/patterns"
)

// cardBench is a user at a compositor on the rig's card.
type cardBench struct {
	*user
	compositor string
	card       func() (testenv.CardSight, error)
}

func onEachCard(t *testing.T, test func(*testing.T, cardBench)) {
	for _, compositor := range []string{"sway", "mutter", "kwin"} {
		t.Run(compositor, func(t *testing.T) {
			if testenv.OnCard(t, compositor) {
				t.Setenv(asProgram, "1") // for a holder that the test's own screen starts
				test(t, cardBench{waylandUser(t), compositor, testenv.Card(t)})
			}
		})
	}
}

func (b cardBench) look() ([3]float64, error) {
	sight, err := b.card()
	return sight.Signal, err
}

// awaitWhite waits until the card's video LUT ends at a level.
func (b cardBench) awaitWhite(when string, level float64) {
	b.t.Helper()
	var last [3]float64
	testenv.Eventually(b.t, "the video LUT is right "+when, func() bool {
		sight, err := b.card()
		if err == nil && sight.White != last {
			last = sight.White
			b.t.Logf("%s the video LUT ends at %.4f; want %v", when, last, level)
		}
		return err == nil && testenv.Near(sight.White, colour.Grey(level), 0.004)
	})
}

// show returns the colour that a screen was sent, and what the card sends on.
func (b cardBench) show(screen patterns.Screen, rgb colour.RGB) (sent, signal colour.RGB) {
	frame, sent := patterns.DefaultLayout().Frame(rgb, screen.Bits())
	testenv.Must(b.t, screen.Show(b.t.Context(), frame))
	signal, err := b.look()
	testenv.Must(b.t, err)
	return sent, signal
}

func (b cardBench) wantPatchesThrough(screen patterns.Screen, curves *tone.Curves) {
	b.t.Helper()
	for _, rgb := range []colour.RGB{{0.78, 0.39, 0.2}, {1, 0, 1}, {0.008, 0.02, 0.05}, {0.5, 0.5, 0.5}} {
		want, signal := b.show(screen, rgb)
		for c := range want {
			want[c] = curves[c].At(want[c])
		}
		b.t.Logf("at %d bits the card sends %.5f; want %.5f", screen.Bits(), signal, want)
		if !testenv.Near(signal, want, 0.25/255) {
			b.t.Error("that is off by over a quarter of an 8-bit code")
		}
	}
}

func (b cardBench) saveProfile(name string, top float64) string {
	testenv.Must(b.t, os.WriteFile(b.path(name), []byte(fixture.Profile(b.t, name, top, false)), 0o600))
	return name
}

func TestCurvesAndUndoOnACard(t *testing.T) {
	onEachCard(t, func(t *testing.T, b cardBench) {
		if b.compositor == "sway" {
			b.refusesAHeldGammaControl()
		}
		t.Log(b.run("install", b.saveProfile("first.icc", 0.9)))
		b.awaitWhite("after installing", 0.9)

		screen, err := wlsession.Cover(t.Context(), "", "HDMI-A-1", func(note string) { t.Log(note) })
		testenv.Must(t, err)
		b.wantPatchesThrough(screen, &tone.Curves{{0, 0.9}, {0, 0.9}, {0, 0.9}})
		trial := &tone.Curves{{0, 0.5}, {0, 0.3, 0.8}, {0, 1}}
		testenv.Must(t, screen.(patterns.VideoLUT).SetCurves(t.Context(), trial))
		b.wantPatchesThrough(screen, trial)
		testenv.Must(t, screen.(patterns.VideoLUT).SetCurves(t.Context(), &tone.Curves{{0, 0.9}, {0, 0.9}, {0, 0.9}}))
		testenv.Must(t, screen.Close())
		b.awaitWhite("after a run", 0.9)

		run := b.command("measure", "--meter", meterOn(t, b.look, 0), "--screen", "auto",
			"--curves", b.saveProfile("trial.icc", 0.6))
		run.Stderr = os.Stderr
		testenv.Must(t, run.Start())
		b.awaitWhite("during a run", 0.6)
		testenv.Must(t, run.Process.Kill())
		_ = run.Wait()
		b.run("runs", "list")
		b.awaitWhite("after kill -9", 0.9)

		t.Log(b.run("revert"))
		b.awaitWhite("after reverting", 1)
	})
}

func (b cardBench) refusesAHeldGammaControl() {
	other, err := wayland.Connect(b.t.Context(), "")
	testenv.Must(b.t, err)
	defer other.Close()
	output, err := other.Output(b.t.Context(), "")
	testenv.Must(b.t, err)
	_, err = other.TakeGamma(b.t.Context(), output)
	testenv.Must(b.t, err)
	_, _, complaints := b.try("", "install", b.saveProfile("refused.icc", 0.7))
	mentions(b.t, complaints, "gammastep")
}

func TestCalibratingOnACard(t *testing.T) {
	onEachCard(t, func(t *testing.T, b cardBench) {
		meter := meterOn(t, b.look, 0)
		run := b.command("calibrate", "--meter", meter, "--screen", "auto", "--patches", "grid:4", "--install",
			"--white", "D65", "--tone", "gamma:2.2")
		run.Stdout = os.Stdout
		run.Stderr = os.Stderr
		testenv.Must(t, run.Run())

		screen, err := wlsession.Cover(t.Context(), "", "", func(note string) { t.Log(note) })
		testenv.Must(t, err)
		testenv.Must(t, screen.(platform.DesktopPath).UseDesktopPath(t.Context()))
		light := fixture.Light(t, "lcd")
		_, signal := b.show(screen, colour.Grey(1))
		white := colour.D65().Scale(light(signal).Y())
		for _, level := range []float64{0.2, 0.35, 0.5, 0.65, 0.8, 1} {
			sent, signal := b.show(screen, colour.Grey(level))
			want := white.Scale(gammaWithBlack(sent[0], light(colour.RGB{}).Y()/white.Y()))
			difference := colour.DeltaE2000(light(signal).Lab(white), want.Lab(white))
			t.Logf("grey %.2f is off by %.2f ΔE00", level, difference)
			if difference > 0.5 {
				t.Error("want at most 0.5")
			}
		}
		testenv.Must(t, screen.Close())

		t.Log(b.run("verify", "--meter", meter, "--screen", "auto"))
		b.run("revert")
		b.awaitWhite("after reverting", 1)
	})
}

// gammaWithBlack is gamma 2.2 on a display whose black has some light, relative to white.
func gammaWithBlack(signal, black float64) float64 { return black + (1-black)*math.Pow(signal, 2.2) }
