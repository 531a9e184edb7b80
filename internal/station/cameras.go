package station

import (
	"context"
	"errors"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/folder"
	"github.com/tristim/tristim/drivers/gphoto2"
	"github.com/tristim/tristim/drivers/v4l2"
	"github.com/tristim/tristim/internal/analysis/capture"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/sim"
)

// cameraSource opens a named camera, as often as need be.
type cameraSource struct {
	open func(context.Context) (drivers.Camera, error)
	// frames is how many such a camera averages by default, and adaptive says that more cost little.
	frames   int
	adaptive bool
	// watch is how a folder is watched, and nil for any other camera.
	watch *folder.Options
	// booth is what a simulated camera looks into, once it has been stocked, and nil for a real one.
	booth     *sim.Booth
	simulated *sim.Camera
}

// findCamera opens nothing yet.
func findCamera(setup CaptureSetup) (*cameraSource, error) {
	switch kind, argument, _ := strings.Cut(setup.Camera, ":"); {
	case kind == "v4l2" && argument != "":
		if _, err := strconv.Atoi(argument); err == nil {
			argument = "/dev/video" + argument
		}
		return &cameraSource{frames: 4, adaptive: true, open: func(ctx context.Context) (drivers.Camera, error) {
			device, err := v4l2.Open(argument)
			if err != nil {
				return nil, err
			}
			return startV4L2(ctx, device, setup.Format)
		}}, nil
	case kind == "gphoto2":
		return &cameraSource{frames: 2, open: func(ctx context.Context) (drivers.Camera, error) {
			return asCamera(gphoto2.New(ctx, gphoto2.Installed, argument))
		}}, nil
	case kind == "folder" && argument != "":
		source := &cameraSource{frames: 1, watch: &folder.Options{NewOnly: setup.NewOnly, Patience: setup.Patience}}
		source.open = func(context.Context) (drivers.Camera, error) {
			return asCamera(folder.New(os.DirFS(argument), argument, *source.watch))
		}
		return source, nil
	case kind == "sim":
		booth, err := sim.NewBooth(argument)
		if err != nil {
			return nil, usage.Mark(err)
		}
		source := &cameraSource{frames: 4, adaptive: true, booth: &booth}
		source.open = func(ctx context.Context) (drivers.Camera, error) {
			source.simulated = sim.NewCamera(booth)
			return startV4L2(ctx, source.simulated, setup.Format)
		}
		return source, nil
	}
	return nil, usage.Errorf("%q names no camera; use --camera v4l2:/dev/video0, gphoto2[:PORT], folder:DIR or sim[:BOOTH]", setup.Camera)
}

// asCamera keeps a nil pointer from becoming a camera that is not nil.
func asCamera[T drivers.Camera](camera T, err error) (drivers.Camera, error) {
	if err != nil {
		return nil, err
	}
	return camera, nil
}

func startV4L2(ctx context.Context, device v4l2.Device, format string) (drivers.Camera, error) {
	camera, err := v4l2.New(ctx, device, format)
	if err != nil {
		return nil, errors.Join(err, device.Close())
	}
	return camera, nil
}

// stock puts the chart into a simulated booth: its own reflectances if the
// reference has them, and otherwise pigments of its colours.
func (s *cameraSource) stock(target *capture.Target) {
	s.booth.Layout = target.Layout
	toD50 := colour.Bradford(target.White, colour.D50())
	for i, surface := range target.Surfaces {
		lab := colour.Lab{50, 0, 0}
		switch look := target.Layout.Patches[i].Lab; {
		case surface.Spectrum != nil:
			s.booth.Surfaces = append(s.booth.Surfaces, *surface.Spectrum)
			continue
		case surface.Known():
			lab = colour.XYZ(toD50.Apply(surface.XYZ)).Lab(colour.D50())
		case look != nil:
			lab = *look
		}
		s.booth.Surfaces = append(s.booth.Surfaces, sim.Pigment(lab, i))
	}
}

// grace is how long a folder has to offer another picture after a useless one.
// Only someone who is taking new ones is waited for.
func (s *cameraSource) grace() time.Duration {
	switch {
	case s.watch == nil:
		return 0
	case s.watch.NewOnly:
		return s.watch.Patience
	}
	return 3 * time.Second
}
