package gphoto2_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/gphoto2"
	"github.com/tristim/tristim/internal/test/testenv"
)

const listing = "Model                          Port            \n" +
	"----------------------------------------------------------\nCanon EOS 1100D                usb:001,006     \n"

var choices = map[string][]string{
	"shutterspeed": {"bulb", "30", "8", "0.5", "1/30", "1/60", "1/125"}, "iso": {"Auto", "100", "200"},
	"whitebalance": {"Auto", "Daylight"}, "autoexposuremode": {"Manual", "AV"},
}

// body has the index of each option's choice. It answers in the form that gphoto2's users report.
type body map[string]int

func (b body) run(_ context.Context, folder string, args ...string) (out string, err error) {
	for i, arg := range args {
		switch arg {
		case "--auto-detect":
			return listing, nil
		case "--list-all-config":
			for name, list := range choices {
				out += fmt.Sprintf("/main/settings/%s\nLabel: %[1]s\nReadonly: 0\nType: RADIO\nCurrent: %s\n",
					name, list[b[name]])
				for k, choice := range list {
					out = fmt.Sprintf("%sChoice: %d %s\n", out, k, choice)
				}
				out = fmt.Sprintln(out + "END")
			}
		case "--set-config-index":
			name, index, _ := strings.Cut(path.Base(args[i+1]), "=")
			b[name], err = strconv.Atoi(index)
		case "--filename":
			for _, extension := range []string{"cr2", "jpg"} {
				err = errors.Join(err, os.WriteFile(filepath.Join(folder,
					strings.Replace(args[i+1], "%C", extension, 1)), []byte(extension), 0o600))
			}
		}
	}
	return out, err
}

func TestLocksShootsAndRestores(t *testing.T) {
	b := body{"shutterspeed": 4}
	camera, err := gphoto2.New(t.Context(), b.run, "")
	testenv.Must(t, err)
	testenv.Must(t, camera.SetExposure(t.Context(), 7))
	frame, err := camera.Capture(t.Context())
	testenv.Must(t, err)
	if s := frame.Settings; string(frame.Data) != "cr2" || camera.Exposure() != 8 || s["iso"] != "100" ||
		s["whitebalance"] != "Daylight" || camera.Identity().Model != "Canon EOS 1100D" {
		t.Errorf("got %+v from %v", frame, camera.Identity())
	}
	testenv.Must(t, camera.Close())
	if b["shutterspeed"] != 4 || b["iso"]+b["whitebalance"] != 0 {
		t.Errorf("the camera is left as %v", b)
	}

	camera, err = gphoto2.New(t.Context(), body{"autoexposuremode": 1, "shutterspeed": 4}.run, "usb:001,006")
	testenv.Must(t, err)
	testenv.WantError(t, camera.SetExposure(t.Context(), 1), "manual")
}

// TestAgainstTheRealProgram has gphoto2 parse each of the driver's command lines,
// for its driver of plain folders, which can do none of them.
func TestAgainstTheRealProgram(t *testing.T) {
	testenv.Program(t, "gphoto2")
	t.Setenv("HOME", t.TempDir())
	disk := t.TempDir()
	stand := body{"shutterspeed": 4}
	passOn := false
	run := func(ctx context.Context, folder string, args ...string) (string, error) {
		if !passOn {
			return stand.run(ctx, folder, args...)
		}
		return gphoto2.Installed(ctx, folder, append([]string{
			"--camera", "Directory Browse", "--port", "disk:" + disk,
		}, args[2:]...)...)
	}
	camera, err := gphoto2.New(t.Context(), run, "")
	testenv.Must(t, err)
	passOn = true
	_, err = camera.Capture(t.Context())
	testenv.WantError(t, err, "gphoto2 says: This camera can not capture; set")
	testenv.WantError(t, camera.SetExposure(t.Context(), 1), "does not provide any configuration options")

	if _, err := gphoto2.New(t.Context(), gphoto2.Installed, "usb:999,999"); !errors.Is(err, drivers.ErrGone) {
		t.Errorf("with no camera: %v", err)
	}
	t.Setenv("PATH", disk)
	_, err = gphoto2.New(t.Context(), gphoto2.Installed, "")
	testenv.WantError(t, err, "install it")
}
