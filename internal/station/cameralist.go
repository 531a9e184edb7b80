package station

import (
	"context"
	"errors"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/gphoto2"
	"github.com/tristim/tristim/drivers/v4l2"
)

// listCameras finds the cameras that are plugged in. It starts none of them.
func listCameras(ctx context.Context) (found []Device) {
	nodes, _ := filepath.Glob("/dev/video*") // the pattern is sound
	for _, path := range nodes {
		camera := Device{Kind: "camera", Name: "v4l2:" + path, Description: "V4L2 device"}
		device, err := v4l2.Open(path)
		switch {
		case errors.Is(err, drivers.ErrGarbled): // a node for metadata or for output
			continue
		case err != nil:
			camera.Problem = err.Error()
		default:
			camera.Description = strings.TrimSpace(device.Identity().String())
			_ = device.Close() // nothing was changed
		}
		found = append(found, camera)
	}
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	if _, err := exec.LookPath("gphoto2"); err != nil {
		return found
	}
	ports, err := gphoto2.Detect(ctx, gphoto2.Installed)
	if err != nil {
		found = append(found, Device{Kind: "camera", Name: "gphoto2", Description: "tethered cameras", Problem: "gphoto2 --auto-detect failed: " + err.Error()})
	}
	for _, port := range ports {
		found = append(found, Device{Kind: "camera", Name: "gphoto2:" + port.Path, Description: port.Model})
	}
	return found
}
