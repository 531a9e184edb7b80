// Package meters finds a meter by its name, opens it for one run alone, corrects
// its readings, and keeps a trace of it that can be replayed.
package meters

import (
	"context"
	"regexp"
	"slices"
	"strings"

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
	"github.com/tristim/tristim/internal/base/usage"
)

// usbID is a vendor in the upper half, and a product in the lower.
type usbID uint32

func idOf(d link.USBDevice) usbID { return usbID(d.Vendor)<<16 | usbID(d.Product) }

// family is the meters of one driver.
type family struct {
	name, title string
	// A family has the IDs of its USB devices, or the speeds to try on a serial port.
	ids   []usbID
	hid   bool
	bauds []int
	// displayTypes name the calibrations that its units have built in.
	displayTypes []string
	// namePattern matches the family's name in a .ccmx, or in a serial adapter's name.
	namePattern *regexp.Regexp
	connect     connector
}

type connector func(context.Context, link.Stream, driverOptions) (drivers.Meter, error)

// driverOptions is all that a driver is told, beside its link.
type driverOptions struct {
	Family      string `json:"family"`
	Product     uint16 `json:"product,omitempty"`
	DisplayType int    `json:"display_type,omitempty"`
	// Revision is that of the drivers which recorded a trace. A driver learns it from the link.
	Revision int `json:"revision,omitempty"`
}

const spotreadName = "spotread"

// The serial families are in the order in which they are probed: a Klein could take
// another's probe for a command, and Photo Research's leaves a line unended.
var families = []*family{
	{
		name:        "i1d3",
		title:       "X-Rite or Calibrite i1Display 3",
		ids:         []usbID{0x0765_5020},
		hid:         true,
		namePattern: regexp.MustCompile(`(?i)i1 ?d(isplay)? ?(3|pro|studio)|(munki|checker) display|calibrite`),
		connect:     withoutOptions(i1d3.New),
	},
	{
		name: "spyderx", title: "Datacolor Spyder", ids: []usbID{0x085c_0a00, 0x085c_0a0a, 0x085c_0a0b},
		displayTypes: []string{"general", "white-led", "rgb-led", "gb-led", "high-brightness", "oled", "mini-led"},
		namePattern:  regexp.MustCompile(`(?i)spyder ?(x|(pro )?2024)`), connect: connectSpyder,
	},
	{
		name:         "colorhug",
		title:        "Hughski ColorHug",
		ids:          []usbID{0x273f_1001, 0x273f_1004, 0x04d8_f8da},
		hid:          true,
		displayTypes: []string{"factory", "lcd", "crt", "projector", "led"},
		namePattern:  regexp.MustCompile(`(?i)colorhug`),
		connect: func(ctx context.Context, stream link.Stream, c driverOptions) (drivers.Meter, error) {
			return colorhug.New(ctx, stream, c.DisplayType)
		},
	},
	{
		name:        "klein",
		title:       "Klein K-10",
		bauds:       []int{klein.Baud},
		namePattern: regexp.MustCompile(`(?i)klein|\bK-?10`),
		connect:     withoutOptions(klein.New),
	},
	{
		name:        "cr",
		title:       "Colorimetry Research meter",
		bauds:       []int{cr.Baud},
		namePattern: regexp.MustCompile(`(?i)colorimetry|\bCR-?[123]\d0`),
		connect:     withoutOptions(cr.New),
	},
	{
		name:        "jeti",
		title:       "JETI spectroradiometer",
		bauds:       []int{921600, 115200, 38400, 230400},
		namePattern: regexp.MustCompile(`(?i)jeti|specbos|spectraval`),
		connect:     withoutOptions(jeti.New),
	},
	{
		name:        "pr655",
		title:       "Photo Research spectroradiometer",
		bauds:       []int{photoresearch.Baud},
		namePattern: regexp.MustCompile(`(?i)photo ?research|\bPR-?6[57]`),
		connect:     withoutOptions(photoresearch.New),
	},
	{
		name:        spotreadName,
		title:       "meter of ArgyllCMS",
		namePattern: regexp.MustCompile(``),
		connect:     withoutOptions(spotread.New),
	},
}

func withoutOptions(connect func(context.Context, link.Stream) (drivers.Meter, error)) connector {
	return func(ctx context.Context, stream link.Stream, _ driverOptions) (drivers.Meter, error) {
		return connect(ctx, stream)
	}
}

func connectSpyder(ctx context.Context, stream link.Stream, c driverOptions) (drivers.Meter, error) {
	usb, _ := stream.(link.USB) // every way to open a Spyder gives one
	model := map[uint16]spyderx.Model{0x0a0a: spyderx.X2, 0x0a0b: spyderx.Y2024}[c.Product]
	return spyderx.New(ctx, usb, model, c.DisplayType)
}

func findFamily(matches func(*family) bool) *family {
	if i := slices.IndexFunc(families, matches); i >= 0 {
		return families[i]
	}
	return nil
}

func familyNamed(name string) *family {
	return findFamily(func(f *family) bool { return f.name == name })
}

func familyOf(d link.USBDevice) *family {
	return findFamily(func(f *family) bool { return slices.Contains(f.ids, idOf(d)) })
}

// displayType returns the number of a built-in calibration. spotread checks its display types itself.
func (f *family) displayType(name string) (int, error) {
	index := slices.Index(f.displayTypes, strings.ToLower(name))
	switch {
	case name == "" || f.name == spotreadName:
		return 0, nil
	case f.displayTypes == nil:
		return 0, usage.Invalid("display_type", "a %s has no display types to choose from; give it a correction file",
			f.title)
	case index < 0:
		return 0, usage.Invalid("display_type", "a %s has no display type %q; use one of %s",
			f.title, name, strings.Join(f.displayTypes, ", "))
	}
	return index, nil
}
