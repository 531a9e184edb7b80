package spectra

import (
	"context"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/internal/analysis/capture"
	"github.com/tristim/tristim/internal/analysis/report"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/format/dcp"
)

func (j *SensitivityJob) wantsDCP() bool { return strings.EqualFold(filepath.Ext(j.Out), ".dcp") }

func (j *SensitivityJob) checkDCP() error {
	switch {
	case !j.wantsDCP():
		return nil
	case j.Camera == "":
		return usage.Required("camera_name", `a DCP needs the camera's make and model, such as "Nikon D5100"`)
	case len(j.Predict) > 2:
		return usage.Invalid("predict", "a DCP holds one light or two, and %d are named; name fewer", len(j.Predict))
	}
	return nil
}

// dcpWriter fits the camera under each light, and returns what writes those models as a DCP.
func (j *SensitivityJob) dcpWriter(
	ctx context.Context, curves spectral.Sensitivities, surfaces []spectral.Spectrum, lights []capture.Light,
) (func(io.Writer) error, error) {
	profile := dcp.Profile{Camera: j.Camera, Name: j.Camera + ", from its sensitivities"}
	for _, light := range lights {
		model, err := calib.Fit(ctx, photograph(curves, surfaces, light),
			calib.Options{Device: calib.Camera, White: light.White(), Linear: true})
		if err != nil {
			return nil, fmt.Errorf("no model for %s: %w", light.Name, err)
		}
		profile.Calibrations = append(profile.Calibrations,
			dcp.Calibration{Model: model, White: light.White(), Kelvin: report.Kelvin(light.White())})
	}
	return profile.Write, nil
}
