package sim

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/colorhug"
	"github.com/tristim/tristim/drivers/cr"
	"github.com/tristim/tristim/drivers/i1d3"
	"github.com/tristim/tristim/drivers/jeti"
	"github.com/tristim/tristim/drivers/klein"
	"github.com/tristim/tristim/drivers/link"
	"github.com/tristim/tristim/drivers/photoresearch"
	"github.com/tristim/tristim/drivers/spotread"
	"github.com/tristim/tristim/drivers/spyderx"
	"github.com/tristim/tristim/internal/base/clock"
	"github.com/tristim/tristim/internal/base/simulated"
	"github.com/tristim/tristim/internal/sim/usbip"
)

// Light is what an emulated meter looks at, such as a [Display].
type Light interface {
	Sense(ctx context.Context, exposure time.Duration) (colour.XYZ, error)
	SenseSpectrum(ctx context.Context, exposure time.Duration) (spectral.Spectrum, error)
}

// Instrument is a model of meter that has an emulator.
type Instrument struct {
	// Family is the name of its driver.
	Name, Family string
	// USB is the zero value for a meter that is not a USB device of its own.
	USB     usbip.Device
	Emulate func(ctx context.Context, line io.ReadWriter, light Light) error
}

// Instruments returns every emulated model, the usual model of each family first.
func Instruments() []Instrument {
	display3 := usbip.Device{Vendor: 0x0765, Product: 0x5020, Maker: "X-Rite, Inc.", Name: "i1Display3", HID: true}
	spyder := func(product uint16) usbip.Device {
		return usbip.Device{Vendor: 0x085c, Product: product, Maker: "Datacolor", Name: "Spyder " + simulated.Mark}
	}
	hug := func(product uint16, name string, others int) usbip.Device {
		return usbip.Device{
			Vendor:          0x273f,
			Product:         product,
			Maker:           "Hughski Ltd.",
			Name:            name + " " + simulated.Mark,
			HID:             true,
			OtherInterfaces: others,
		}
	}
	var serial usbip.Device
	return []Instrument{
		{"klein", "klein", serial, func(ctx context.Context, line io.ReadWriter, light Light) error {
			return klein.Emulate(ctx, line, light.Sense)
		}},
		{"i1d3-plus", "i1d3", display3, seesSpectra(i1d3.Emulate, i1d3.DisplayProPlus)},
		{"i1d3-pro", "i1d3", display3, seesSpectra(i1d3.Emulate, i1d3.DisplayPro)},
		{"i1d3-munki", "i1d3", display3, seesSpectra(i1d3.Emulate, i1d3.ColorMunkiDisplay)},
		{"spyderx", "spyderx", spyder(0x0a00), seesColours(spyderx.Emulate, spyderx.X)},
		{"spyderx2", "spyderx", spyder(0x0a0a), seesColours(spyderx.Emulate, spyderx.X2)},
		{"spyder2024", "spyderx", spyder(0x0a0b), seesColours(spyderx.Emulate, spyderx.Y2024)},
		{"colorhug2", "colorhug", hug(0x1004, "ColorHug2", 2), seesColours(colorhug.Emulate, colorhug.ColorHug2)},
		{"colorhug1", "colorhug", hug(0x1001, "ColorHug", 0), seesColours(colorhug.Emulate, colorhug.ColorHug)},
		{"pr655", "pr655", serial, seesSpectra(photoresearch.Emulate, photoresearch.PR655)},
		{"pr670", "pr655", serial, seesSpectra(photoresearch.Emulate, photoresearch.PR670)},
		{"cr250", "cr", serial, seesSpectra(cr.Emulate, cr.CR250)},
		{"cr100", "cr", serial, seesSpectra(cr.Emulate, cr.CR100)},
		{"cr300", "cr", serial, seesSpectra(cr.Emulate, cr.CR300)},
		{"specbos1211", "jeti", serial, seesSpectra(jeti.Emulate, jeti.Specbos1211)},
		{"specbos1201", "jeti", serial, seesSpectra(jeti.Emulate, jeti.Specbos1201)},
		{"spectraval1501", "jeti", serial, seesSpectra(jeti.Emulate, jeti.Spectraval1501)},
		{"spectraval1511", "jeti", serial, seesSpectra(jeti.Emulate, jeti.Spectraval1511)},
		{"spotread", "spotread", serial, func(ctx context.Context, line io.ReadWriter, light Light) error {
			return spotread.Emulate(ctx, line, light.SenseSpectrum)
		}},
	}
}

func seesColours[Model ~int](
	emulate func(context.Context, io.ReadWriter, drivers.Sensor, Model) error, model Model,
) func(context.Context, io.ReadWriter, Light) error {
	return func(ctx context.Context, line io.ReadWriter, light Light) error {
		return emulate(ctx, line, light.Sense, model)
	}
}

func seesSpectra[Model ~int](
	emulate func(context.Context, io.ReadWriter, drivers.SpectralSensor, Model) error, model Model,
) func(context.Context, io.ReadWriter, Light) error {
	return func(ctx context.Context, line io.ReadWriter, light Light) error {
		return emulate(ctx, line, light.SenseSpectrum, model)
	}
}

// FindInstrument returns a model by its own name or its family's, or the Klein for "".
func FindInstrument(name string) (Instrument, error) {
	name = strings.ToLower(name)
	var names []string
	for _, i := range Instruments() {
		if name == "" || name == i.Name || name == i.Family {
			return i, nil
		}
		names = append(names, i.Name)
	}
	return Instrument{}, fmt.Errorf("unknown emulator %q: use one of %s", name, strings.Join(names, ", "))
}

// Plug starts the emulator on a cable in memory. A driver's pauses on that cable
// pass on the given clock.
func (i Instrument) Plug(ctx context.Context, light Light, c clock.Clock) link.USB {
	return struct {
		link.USB
		clock.Clock
	}{plug(func(line io.ReadWriter) error { return i.Emulate(ctx, line, light) }), c}
}

func plug(emulate func(io.ReadWriter) error) link.USB {
	cable, device := link.Pipe()
	go func() {
		// It ends when either side unplugs, which the driver reports.
		_ = emulate(device)
		_ = device.Close()
	}()
	return cable
}

// OpenKlein returns the real driver, on a line in memory to an emulated meter.
func OpenKlein(ctx context.Context, sensor drivers.Sensor) (drivers.Meter, error) {
	stream := plug(func(line io.ReadWriter) error { return klein.Emulate(ctx, line, sensor) })
	meter, err := klein.New(ctx, stream)
	if err != nil {
		return nil, errors.Join(err, stream.Close())
	}
	return meter, nil
}
