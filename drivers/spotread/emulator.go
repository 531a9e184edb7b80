package spotread

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/internal/emulate"
)

const (
	readyText = "\nPlace instrument on spot to be measured,\n'k' to do a calibration\n" +
		"Hit ESC or Q to exit, any other key to take a reading: "
	retryText = "Hit Esc or Q to give up, any other key to retry:"
)

// Emulate acts on the line as spotread does with a spectroradiometer, until it is
// told to quit or the line fails.
func Emulate(ctx context.Context, line io.ReadWriter, sensor drivers.SpectralSensor) error {
	if _, err := io.WriteString(line,
		"Instrument Type:   Spectroradiometer\nSerial Number:     SIMULATED\n"+readyText); err != nil {
		return err
	}
	retrying := false
	return emulate.Commands(line, nil, func(key string) (reply string, err error) {
		switch {
		case key == "q" && retrying:
			return "", io.EOF
		case key == "q":
			reply = "\n\nSpot read stopped at user request!\n" + retryText
		case retrying:
			reply = readyText
		default:
			reply, err = measure(ctx, sensor)
		}
		retrying = strings.HasSuffix(reply, retryText)
		return reply, err
	})
}

func measure(ctx context.Context, sensor drivers.SpectralSensor) (string, error) {
	light, err := emulate.Expose(ctx, sensor, 0)
	if err != nil {
		return "", err
	}
	xyz := light.Emitted()
	switch {
	case xyz.Y() < emulate.Dimmest:
		return "\nSpot read failed due to misread (Underexposure)\n" + retryText, nil
	case xyz.Y() > emulate.Brightest:
		return "\nSpot read failed due to misread (Overexposure)\n" + retryText, nil
	}
	values := make([]string, len(light.Values))
	xy := xyz.Chromaticity()
	for i, watts := range light.Values {
		values[i] = fmt.Sprintf("%.6g", 1000*watts)
	}
	return fmt.Sprintf("\nSpectrum from %.3f to %.3f nm in %d steps\n%s\n\n Result is XYZ: %f %f %f, Yxy: %f %f %f\n%s",
		light.First, light.Last, len(values), strings.Join(values, ", "), xyz[0], xyz[1], xyz[2], xyz[1], xy.X, xy.Y,
		readyText), nil
}
