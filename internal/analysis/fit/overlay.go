package fit

import (
	"image"
	"image/jpeg"
	"image/png"
	"io"
	"slices"

	"github.com/tristim/tristim/internal/analysis/capture"
	"github.com/tristim/tristim/internal/base/atomicfile"
	"github.com/tristim/tristim/internal/base/usage"
)

// CheckOverlay reports whether an overlay could be written there. An empty path asks for none.
func CheckOverlay(path string) error {
	if path == "" {
		return nil
	}
	if !slices.Contains([]string{".png", ".jpg", ".jpeg"}, extension(path)) {
		return usage.Errorf("cannot tell what to write to %s; end its name with .png or .jpg", path)
	}
	return atomicfile.Check(path)
}

// WriteOverlay writes what was seen even if it shows no chart, which is when it is needed most.
func WriteOverlay(path string, reader *capture.Reader) error {
	var overlay image.Image
	if path != "" {
		overlay = reader.Overlay()
	}
	if overlay == nil {
		return nil
	}
	return atomicfile.Write(atomicfile.File{Path: path, Write: func(w io.Writer) error {
		if extension(path) == ".png" {
			return png.Encode(w, overlay)
		}
		return jpeg.Encode(w, overlay, &jpeg.Options{Quality: 90})
	}})
}
