package sim

import (
	"context"
	"errors"

	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/klein"
	"github.com/tristim/tristim/drivers/link"
)

// OpenKlein returns the real driver, on a line in memory to an emulated meter.
func OpenKlein(ctx context.Context, sensor drivers.Sensor) (drivers.Meter, error) {
	stream, device := link.Pipe()
	go func() {
		// It ends when either side unplugs, which the driver reports.
		_ = klein.Emulate(ctx, device, sensor)
		_ = device.Close()
	}()
	meter, err := klein.New(ctx, stream)
	if err != nil {
		return nil, errors.Join(err, stream.Close())
	}
	return meter, nil
}
