package cameras

import (
	"context"
	"os/exec"
	"time"

	"github.com/tristim/tristim/drivers/gphoto2"
	"github.com/tristim/tristim/internal/device"
	"github.com/tristim/tristim/internal/settings"
)

// tetheredFrames is the least that shows flicker. Each frame wears the shutter and takes seconds.
const tetheredFrames = 2

func findGphoto2(port string, _ settings.Capture) (*Source, error) {
	open := func(ctx context.Context, save func(undoFile) error) (controlled, error) {
		return gphoto2.NewWithUndo(ctx, gphoto2.Installed, port, func(undo gphoto2.Undo) error {
			return save(undoFile{Camera: undo.Camera, Gphoto2: &undo})
		})
	}
	return &Source{Frames: tetheredFrames, openControlled: open}, nil
}

func listGphoto2(ctx context.Context) (found []device.Device) {
	if _, err := exec.LookPath("gphoto2"); err != nil {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	ports, err := gphoto2.Detect(ctx, gphoto2.Installed)
	if err != nil {
		found = append(found, device.Device{
			Kind:        device.Camera,
			Name:        "gphoto2",
			Description: "tethered cameras",
			Problem:     "gphoto2 --auto-detect failed: " + err.Error(),
		})
	}
	for _, port := range ports {
		found = append(found, device.Device{Kind: device.Camera, Name: "gphoto2:" + port.Path, Description: port.Model})
	}
	return found
}
