package cameras

import (
	"context"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"testing"

	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/v4l2"
	"github.com/tristim/tristim/internal/settings"
	"github.com/tristim/tristim/internal/test/testenv"
)

const exposureMode, exposureTime, autoWhite = 0x009a0901, 0x009a0902, 0x0098090c

// webcam keeps its controls when it is closed, and takes an exposure only in manual mode, as real ones do.
type webcam struct {
	bus    string
	values map[uint32]int32
	away   bool
}

func (w *webcam) Identity() drivers.Identity               { return drivers.Identity{Model: "Cam", Serial: w.bus} }
func (w *webcam) Formats() []v4l2.Format                   { return []v4l2.Format{{FourCC: "RGGB"}} }
func (w *webcam) Get(id uint32) (int32, error)             { return w.values[id], nil }
func (w *webcam) Start(f v4l2.Format) (v4l2.Format, error) { return f, nil }
func (w *webcam) Next(context.Context) ([]byte, error)     { return []byte{}, nil }
func (w *webcam) Close() error                             { return nil }

func (w *webcam) Controls() (controls []v4l2.Control) {
	for id := range w.values {
		controls = append(controls, v4l2.Control{ID: id, Max: 5000})
	}
	return controls
}

func (w *webcam) Set(id uint32, value int32) error {
	if w.away || id == exposureTime && w.values[exposureMode] != 1 {
		return errors.New("refused")
	}
	w.values[id] = value
	return nil
}

func TestAWebcamsControlsArePutBackOnceItsRunIsGone(t *testing.T) {
	own := map[uint32]int32{exposureMode: 3, exposureTime: 158, autoWhite: 1}
	cam := &webcam{bus: "usb-1", values: maps.Clone(own)}
	openNode = func(string) (v4l2.Device, error) { return cam, nil }
	t.Cleanup(func() { openNode = v4l2.Open })
	storePath := filepath.Join(t.TempDir(), "s.db")
	notes := func(text string) { t.Log(text) }
	open := func() undoable {
		source, err := Find(settings.Capture{Camera: "V4L2:0"})
		testenv.Must(t, err)
		source.KeepUndo(storePath, notes)
		camera, err := source.Open(t.Context())
		testenv.Must(t, err)
		testenv.Must(t, camera.(drivers.Shutter).SetExposure(t.Context(), 0.2))
		return camera.(undoable)
	}
	want := func(when string, restored bool) {
		t.Helper()
		left, _ := os.ReadDir(filepath.Dir(storePath))
		if maps.Equal(cam.values, own) != restored || (len(left) == 0) != restored {
			t.Errorf("%s the controls are %v, and the folder has %v", when, cam.values, left)
		}
	}

	camera := open()
	Recover(t.Context(), storePath, notes)
	want("while the run lives", false)
	testenv.Must(t, camera.log.lock.Close()) // as the process dies
	cam.bus = "usb-2"
	Recover(t.Context(), storePath, notes)
	want("with another camera on the node", false)
	cam.bus = "usb-1"
	Recover(t.Context(), storePath, notes)
	want("after a crash", true)

	camera = open()
	cam.away = true
	testenv.WantKind(t, camera.Close(), drivers.ErrGone)
	cam.away = false
	cam.values[exposureMode] = 3
	testenv.Must(t, open().Close())
	want("after a pulled cable and another run", true)
}
