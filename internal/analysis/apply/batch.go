package apply

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/format/picture"
)

// Conversion is a picture, and the file to write it to.
type Conversion struct{ From, To string }

// IntoFolder names each picture's result after it, in a folder, with the extension of a format such as tif.
func IntoFolder(pictures []string, folder, format string) ([]Conversion, error) {
	extension := "." + strings.ToLower(strings.TrimPrefix(format, "."))
	if picture.Writer(extension) == nil {
		return nil, usage.Invalid("format", "unknown format %q: use tif, png or jpg", format)
	}
	var conversions []Conversion
	sources := map[string]string{}
	for _, from := range pictures {
		to := filepath.Join(folder, strings.TrimSuffix(filepath.Base(from), filepath.Ext(from))+extension)
		if other, taken := sources[strings.ToLower(to)]; taken {
			return nil, usage.Errorf("%s and %s would both be written to %s; convert them into different folders",
				other, from, to)
		}
		sources[strings.ToLower(to)] = from
		conversions = append(conversions, Conversion{from, to})
	}
	return conversions, nil
}

// Pictures writes each picture's colours, as a model gives them, in sRGB. The model's white becomes sRGB's, and what
// is out of gamut is clipped. A picture that fails does not stop the others.
func Pictures(
	ctx context.Context, model *calib.Model, conversions []Conversion, options picture.Options, notes func(string),
) error {
	if err := errors.Join(options.Check(), checkTargets(conversions)); err != nil {
		return err
	}
	c := newConverter(model, options, notes)
	var failures []error
	for _, conversion := range conversions {
		err := c.convert(ctx, conversion.From, conversion.To)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err != nil {
			failures = append(failures, err)
		}
	}
	if failures != nil && len(conversions) > 1 {
		failures = append(failures, fmt.Errorf("%d of %d pictures were converted",
			len(conversions)-len(failures), len(conversions)))
	}
	return errors.Join(failures...)
}

// checkTargets refuses to write over any of the pictures.
func checkTargets(conversions []Conversion) error {
	var sources []os.FileInfo
	for _, c := range conversions {
		if info, err := os.Stat(c.From); err == nil {
			sources = append(sources, info)
		}
	}
	for _, c := range conversions {
		if picture.Writer(filepath.Ext(c.To)) == nil {
			return usage.Errorf("name the picture to write with -o, ending in .png, .tif or .jpg")
		}
		target, _ := os.Stat(c.To) // nil is the same as no file
		for _, source := range sources {
			if os.SameFile(source, target) {
				return usage.Errorf("%s is one of the pictures to convert, and would be lost; write elsewhere", c.To)
			}
		}
	}
	return nil
}
