package cameras_test

import (
	"context"
	"path/filepath"
	"testing"
	"time"

	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/internal/analysis/capture"
	"github.com/tristim/tristim/internal/device"
	"github.com/tristim/tristim/internal/device/cameras"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/internal/format/picture"
	"github.com/tristim/tristim/internal/settings"
	"github.com/tristim/tristim/internal/test/testenv"
)

func find(t *testing.T, name string) *cameras.Source {
	t.Helper()
	s := settings.DefaultCapture()
	s.Camera = name
	s.Timeout = time.Millisecond
	source, err := cameras.Find(s)
	testenv.Must(t, err)
	return source
}

func TestBadNames(t *testing.T) {
	for _, name := range []string{"", "webcam", "v4l2", "folder:", "sim:attic"} {
		_, err := cameras.Find(settings.Capture{Camera: name})
		testenv.WantFields(t, err, "camera")
	}
}

func TestASimulatedCameraCoversItsOwnLens(t *testing.T) {
	source := find(t, "sim")
	target, err := capture.NewTarget("colorchecker24", "", dataset.Options{}, nil)
	testenv.Must(t, err)
	source.SetScene(target, nil)
	camera, err := source.Open(t.Context())
	testenv.Must(t, err)
	defer camera.Close()
	camera, err = source.Request(t.Context(), camera, nil, device.Request{Action: device.CoverLens})
	testenv.Must(t, err)
	frame, err := camera.Capture(t.Context())
	testenv.Must(t, err)
	decoded, err := picture.Decode(t.Context(), frame.Data, frame.Name, picture.Options{Bayer: frame.Bayer})
	testenv.Must(t, err)
	pixel := make([][3]float32, 1)
	decoded.ReadRow(10, 10, pixel) // the booth's grey wall
	if pixel[0][1] > 0.01 || !source.CanRequest(nil) {
		t.Errorf("the covered camera sees %v", pixel[0])
	}
}

func TestAFolderAnswersARequestOnlyWithANewPicture(t *testing.T) {
	source := find(t, "folder:"+filepath.Dir(testenv.WriteFile(t, "old.png", "old")))
	var asked device.Request
	ask := func(_ context.Context, request device.Request) error {
		asked = request
		return nil
	}
	camera, err := source.Request(t.Context(), nil, ask, device.Request{
		Action: device.CoverLens,
		Text:   "Cover the lens",
	})
	testenv.Must(t, err)
	_, err = camera.Capture(t.Context())
	testenv.WantKind(t, err, drivers.ErrNeedsPerson)
	if asked.Action != device.CoverLens || source.CanRequest(nil) || !source.Passive {
		t.Errorf("asked %+v of %+v", asked, source)
	}
}
