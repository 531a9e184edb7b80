package cameras

import (
	"context"
	"errors"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/v4l2"
	"github.com/tristim/tristim/internal/device"
	"github.com/tristim/tristim/internal/settings"
)

// videoFrames is how many frames of a video camera are averaged in steady light.
const videoFrames = 4

// openNode is a variable so that tests can stand in for the kernel.
var openNode = v4l2.Open

func findV4L2(path string, s settings.Capture) (*Source, error) {
	if _, err := strconv.Atoi(path); err == nil {
		path = "/dev/video" + path
	}
	open := func(ctx context.Context, save func(undoFile) error) (controlled, error) {
		node, err := openNode(path)
		if err != nil {
			return nil, err
		}
		return startV4L2(ctx, &recordedNode{Device: node, undo: videoUndo{Path: path}, save: save}, s.Format)
	}
	return &Source{Frames: videoFrames, CheapFrames: true, openControlled: open}, nil
}

func startV4L2(ctx context.Context, node v4l2.Device, format string) (controlled, error) {
	camera, err := v4l2.New(ctx, node, format)
	if err != nil {
		return nil, errors.Join(err, node.Close())
	}
	return camera, nil
}

func videoNodes() []string {
	paths, _ := filepath.Glob("/dev/video*") // the pattern is valid
	return paths
}

func listV4L2(context.Context) (found []device.Device) {
	for _, path := range videoNodes() {
		camera := device.Device{Kind: device.Camera, Name: "v4l2:" + path, Description: "V4L2 device"}
		node, err := v4l2.Open(path)
		switch {
		case errors.Is(err, drivers.ErrGarbled): // a node for metadata or for output
			continue
		case err != nil:
			camera.Problem = err.Error()
		default:
			camera.Description = strings.TrimSpace(node.Identity().String())
			_ = node.Close() // nothing was changed
		}
		found = append(found, camera)
	}
	return found
}
