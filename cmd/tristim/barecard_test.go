package main

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/tristim/tristim/internal/platform/drm"
	"github.com/tristim/tristim/internal/test/fixture"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure/store"
)

const (
	cardNode   = "/dev/dri/card0"
	portStatus = "/sys/class/drm/card0-HDMI-A-1/status"
)

// cardProperties has drm_info read the connector, the CRTC and the plane. A blob is given as its first line of
// bytes from modetest, as its number changes.
func cardProperties(t *testing.T) map[string]string {
	t.Helper()
	type object struct {
		Properties map[string]struct {
			Raw  uint64 `json:"raw_value"`
			Type int
			Data struct{ Format uint32 }
		}
	}
	var cards map[string]struct{ Connectors, CRTCs, Planes []object }
	// Some blobs are decoded as other types than the structure has.
	_ = json.Unmarshal([]byte(testenv.Run(t, "", "drm_info", "-j", cardNode)), &cards)
	card := cards[cardNode]
	listing := testenv.Run(t, "", "modetest", "-M", "labcard", "-a")
	found := map[string]string{}
	for _, o := range []object{card.Connectors[0], card.CRTCs[0]} {
		for name, p := range o.Properties {
			found[name] = fmt.Sprint(p.Raw)
			if _, after, _ := strings.Cut(listing, " "+name+":\n"); p.Type == 1<<4 && p.Raw != 0 {
				_, value, _ := strings.Cut(after, "value:")
				found[name] = strings.Fields(value)[0]
			}
		}
	}
	delete(found, "DPMS") // the kernel derives it from ACTIVE, but only from the first commit on
	format := card.Planes[0].Properties["FB_ID"].Data.Format
	found["format"] = string(binary.LittleEndian.AppendUint32(nil, format))
	return found
}

// leaveCardInHDR makes every setting that would spoil a measurement.
func leaveCardInHDR(t *testing.T) {
	t.Helper()
	card, err := drm.Open(cardNode)
	testenv.Must(t, err)
	defer card.Close()
	ports, err := card.Ports()
	testenv.Must(t, err)
	port, crtc := ports[0].ID, ports[0].CRTCs[0]
	dim := drm.NewRamp(fixture.Dimmed(0.5), 1024).Blob()
	testenv.Must(t, card.Commit(
		drm.Setting{Object: port, Name: "Broadcast RGB", Value: 2},
		drm.Setting{Object: port, Name: "max bpc", Value: 8},
		drm.Setting{Object: port, Name: "Colorspace", Value: 9},
		drm.Setting{Object: port, Name: "HDR_OUTPUT_METADATA", Blob: []byte{4: 2, 31: 0}},
		drm.Setting{Object: crtc, Name: "CTM", Blob: append([]byte{7}, make([]byte, 71)...)},
		drm.Setting{Object: crtc, Name: "DEGAMMA_LUT", Blob: dim},
		drm.Setting{Object: crtc, Name: "GAMMA_LUT", Blob: dim},
	))
}

func cardMeter(t *testing.T) string {
	card := testenv.Card(t)
	return meterOn(t, blindWhenGone(func() ([3]float64, error) {
		sight, err := card()
		return sight.Signal, err
	}), 0)
}

func TestMeasuringOnTheBareCard(t *testing.T) {
	u := newUser(t)
	if !testenv.OnBareCard(t, "lab") {
		return
	}
	meter := cardMeter(t)
	leaveCardInHDR(t)
	before := cardProperties(t)
	wantAsBefore := func(when string) {
		t.Helper()
		if now := cardProperties(t); !maps.Equal(now, before) {
			t.Errorf("%s the card has\n%q\nand it had\n%q", when, now, before)
		}
	}
	mentions(t, u.run("devices"), "drm:LNX-", "Lab card on HDMI-A-1")
	u.run("measure", "--meter", meter, "--screen", "drm", "--patches", "grid:3", "--out", "out")
	fixture.WantReadings(t, u.path("out"), 27, fixture.Light(t, "lcd"))
	wantAsBefore("after a run")

	start := func(said *strings.Builder) *exec.Cmd {
		run := u.command("measure", "--meter", meter, "--screen", "auto:HDMI-A-1", "--patches", "grid:12")
		run.Stderr = said
		testenv.Must(t, run.Start())
		testenv.Eventually(t, "the card shows patches", func() bool { return cardProperties(t)["ACTIVE"] == "1" })
		return run
	}
	var said strings.Builder
	run := start(&said)
	during := cardProperties(t)
	for name, want := range map[string]string{
		"format": "XR30", "Broadcast RGB": "1", "max bpc": "10", "Colorspace": "0", "HDR_OUTPUT_METADATA": "0",
		"CTM": "0", "DEGAMMA_LUT": "0", "GAMMA_LUT": "0",
	} {
		if during[name] != want || before[name] == want {
			t.Errorf("%s is %q during a run, and was %q; want %q", name, during[name], before[name], want)
		}
	}
	_, _, complaints := u.try("", "measure", "--meter", cardMeter(t), "--screen", "drm", "--store", u.path("other.db"))
	mentions(t, complaints, "another program holds the video card")
	testenv.Must(t, run.Process.Kill())
	_ = run.Wait()
	_, _, complaints = u.try("", "runs", "list")
	mentions(t, complaints, "put back the video card")
	wantAsBefore("after kill -9")

	said.Reset()
	run = start(&said)
	testenv.Must(t, os.WriteFile(portStatus, []byte("off"), 0))
	if err := run.Wait(); err == nil || u.lastRun().State == store.Done {
		t.Error("a run went on with no monitor")
	}
	mentions(t, said.String(), "HDMI-A-1 was unplugged")
	_, _, complaints = u.try("", "measure", "--meter", meter, "--screen", "drm")
	mentions(t, complaints, "no video card has a monitor")
	testenv.Must(t, os.WriteFile(portStatus, []byte("detect"), 0))
	wantAsBefore("after the monitor came back")

	u.installsOnTheCard()
	nobody := exec.Command("setpriv", "--reuid", "65534", "--clear-groups", u.command().Path, "measure",
		"--meter", meter, "--screen", "drm", "--store", "/tmp/nobody/store.db", "--out", "/tmp/nobody/out")
	nobody.Env = u.env
	out, _ := nobody.CombinedOutput()
	mentions(t, string(out), "permission denied", "group video")
}

// installsOnTheCard reads the video LUT through modetest, whose second entry is 0x10 for curves that end at a quarter.
func (u *user) installsOnTheCard() {
	lut := func() string { return cardProperties(u.t)["GAMMA_LUT"] }
	found := lut()
	u.write("quarter.icc", fixture.Profile(u.t, "quarter", 0.25, false))
	mentions(u.t, u.run("install", "quarter.icc"), "through drm")
	if installed := lut(); !strings.HasPrefix(installed, "00000000000000001000") {
		u.t.Errorf("the video LUT begins %s", installed)
	}
	u.run("revert")
	if reverted := lut(); reverted != found {
		u.t.Errorf("the video LUT begins %s, and began %s", reverted, found)
	}
}

func TestMeasuringOnACardWithEightBitsAndNoVideoLUT(t *testing.T) {
	u := newUser(t)
	if !testenv.OnBareCard(t, "bochs") {
		return
	}
	u.run("measure", "--meter", cardMeter(t), "--patches", "grid:2", "--out", "out")
	fixture.WantReadings(t, u.path("out"), 8, fixture.Light(t, "lcd"))
	u.write("dim.icc", fixture.Profile(t, "dim", 0.5, false))
	_, _, complaints := u.try("", "install", "dim.icc")
	mentions(t, complaints, "has no video LUT")
}
