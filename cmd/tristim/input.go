package main

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/format/dataset"
)

// inputFlags settle what a user's file leaves open. Every command that reads one has them.
type inputFlags struct {
	columns, where                   []string
	device, rgbRange, decimal, white string
	spectralScale, luminance         float64
}

// newColumnFlags adds the flags that any table may need.
func newColumnFlags(command *cobra.Command) *inputFlags {
	f := &inputFlags{}
	flags := command.Flags()
	flags.StringSliceVar(&f.columns, "columns", nil,
		"`ROLE=COLUMN` say what columns hold, by name or number, with commas between; the roles are "+dataset.Roles)
	flags.StringArrayVar(&f.where, "where", nil,
		"`COLUMN=VALUE` keep only the rows that have this value; the value may be empty")
	flags.StringVar(&f.decimal, "decimal", "", "`MARK` decimal mark, point or comma (default: inferred)")
	return f
}

// newTableFlags adds those for a table with RGB.
func newTableFlags(command *cobra.Command) *inputFlags {
	f := newColumnFlags(command)
	command.Flags().StringVar(&f.rgbRange, "rgb-range", "",
		"`RANGE` scale of the file's RGB values, such as 255 or 16-235 (default: inferred)")
	return f
}

// newSurfaceFlags adds those for a table of reflectances or their colours.
func newSurfaceFlags(command *cobra.Command) *inputFlags {
	return newColumnFlags(command).forSurfaces(command)
}

func (f *inputFlags) forSurfaces(command *cobra.Command) *inputFlags {
	command.Flags().StringVar(&f.white, "white", "",
		"`LIGHT` reference white of the file's surface colours: D50, D65 or x,y (default: the file's, else D50)")
	command.Flags().Float64Var(&f.spectralScale, "spectral-scale", 0,
		"`VALUE` number that stands for a reflectance of 100%: 1 or 100 (default: inferred)")
	return f
}

// newInputFlags adds those for readings.
func newInputFlags(command *cobra.Command) *inputFlags {
	f := newTableFlags(command).forSurfaces(command)
	flags := command.Flags()
	flags.StringVar(&f.device, "device", "", "`KIND` what the readings are of: display or camera (default: inferred)")
	flags.Float64Var(&f.luminance, "luminance", 0,
		"`NITS` luminance of a display's white in cd/m², if the file's XYZ is relative (default: inferred)")
	endGroup(command, "Reading the file")
	return f
}

func (f *inputFlags) options() (options dataset.Options, err error) {
	options = dataset.Options{Device: calib.Device(f.device), SpectralScale: f.spectralScale, Luminance: f.luminance}
	var known bool
	options.Decimal, known = map[string]byte{"": 0, "point": '.', ".": '.', "comma": ',', ",": ','}[f.decimal]
	switch {
	case !known:
		return options, usage.Invalid("decimal", "unknown decimal mark %q: use point or comma", f.decimal)
	case f.device != "" && options.Device != calib.Display && options.Device != calib.Camera:
		return options, usage.Invalid("device", "unknown device %q: use display or camera", f.device)
	case !(f.spectralScale >= 0 && f.spectralScale < 1e9):
		return options, usage.Invalid("spectral_scale", "invalid scale %v: must be a positive number", f.spectralScale)
	case !(f.luminance >= 0 && f.luminance < 1e9):
		return options, usage.Invalid("luminance", "invalid luminance %v: must be a positive number", f.luminance)
	}
	if options.Columns, err = pairs("columns", f.columns); err != nil {
		return options, err
	}
	if options.Where, err = pairs("where", f.where); err != nil {
		return options, err
	}
	if options.RGBRange, err = parseRange(f.rgbRange); err != nil {
		return options, err
	}
	options.White, err = parseReferenceWhite(f.white)
	return options, err
}

// readings reads a file of RGB and colours, and tells the user what was inferred.
func (f *inputFlags) readings(path string, p *progress) (*dataset.Dataset, error) {
	options, err := f.options()
	if err != nil {
		return nil, err
	}
	d, err := dataset.ReadReadings(path, options)
	if err != nil {
		return nil, err
	}
	for _, note := range d.Notes {
		p.note(note)
	}
	return d, nil
}

func pairs(field string, items []string) (found map[string]string, err error) {
	for _, item := range items {
		key, value, ok := strings.Cut(item, "=")
		if !ok {
			return nil, usage.Invalid(field, "invalid pair %q: join a name and a value with =", item)
		}
		if found == nil {
			found = map[string]string{}
		}
		found[strings.TrimSpace(key)] = strings.TrimSpace(value)
	}
	return found, nil
}

func parsePair(text, separator string) (a, b float64, ok bool) {
	first, second, _ := strings.Cut(text, separator)
	a, okA := dataset.ParseNumber(first)
	b, okB := dataset.ParseNumber(second)
	return a, b, okA && okB
}

func parseRange(text string) ([2]float64, error) {
	if text == "" {
		return [2]float64{}, nil
	}
	both := text
	if !strings.Contains(text, "-") {
		both = "0-" + text
	}
	low, high, ok := parsePair(both, "-")
	if !ok || low >= high {
		return [2]float64{}, usage.Invalid("rgb_range",
			"invalid range %q: give a full scale such as 255, or a range such as 16-235", text)
	}
	return [2]float64{low, high}, nil
}

// parseReferenceWhite parses the white of a file's surface colours. That is a light's, so unlike a display's
// white point it cannot be native, and may lie outside every display's gamut.
func parseReferenceWhite(text string) (colour.XYZ, error) {
	if white, ok := map[string]colour.XYZ{"": {}, "D50": colour.D50(), "D65": colour.D65()}[strings.ToUpper(text)]; ok {
		return white, nil
	}
	x, y, ok := parsePair(text, ",")
	if !ok || min(x, y, 1-x-y) < 0.02 {
		return colour.XYZ{}, usage.Invalid("white",
			"unknown reference white %q: use D50, D65 or a chromaticity such as 0.4476,0.4074", text)
	}
	return colour.Chromaticity{X: x, Y: y}.XYZ(1), nil
}
