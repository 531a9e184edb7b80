package install

import (
	"errors"
	"fmt"
	"slices"

	"github.com/tristim/tristim/calib/icc"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/base/textfile"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/internal/platform"
)

// ReadFile reads a display's profile, or curves alone from a .cal.
func ReadFile(path string) (platform.Calibration, error) {
	data, err := textfile.Load(path)
	var c platform.Calibration
	if err == nil {
		c, err = parseCalibration(data)
	}
	if err == nil {
		err = checkCurves(c.Curves)
	}
	if err != nil {
		return c, fmt.Errorf("%s: %w", path, err)
	}
	return c, nil
}

func parseCalibration(data []byte) (platform.Calibration, error) {
	if icc.IsProfile(data) {
		profile, err := icc.ReadDisplay(data)
		if err != nil {
			return platform.Calibration{}, err
		}
		return platform.Calibration{Curves: profile.VideoLUT, Profile: data}, nil
	}
	d, err := dataset.Parse(data, dataset.Options{})
	if err != nil {
		return platform.Calibration{}, err
	}
	if d.Curves == nil {
		return platform.Calibration{}, fmt.Errorf("it holds %s, and no curves; give a display's profile or a .cal",
			d.Kind.Describe())
	}
	return platform.Calibration{Curves: d.Curves}, nil
}

// checkCurves refuses curves that would leave the user with no picture.
func checkCurves(curves *tone.Curves) error {
	if curves == nil {
		return nil
	}
	const slack, leastRange = 0.02, 0.1
	var widest float64
	for _, curve := range curves {
		highest := 0.0
		for _, v := range curve {
			if highest = max(highest, v); !(v >= highest-slack && v <= 1+slack) {
				return errors.New("its curves are not monotonic, or leave the range 0 to 1, so it is damaged; " +
					"copy it again, or calibrate afresh")
			}
		}
		widest = max(widest, slices.Max(curve)-curve[0])
	}
	if widest < leastRange {
		return errors.New("its curves are flat, and would blank the display; copy it again, or calibrate afresh")
	}
	return nil
}
