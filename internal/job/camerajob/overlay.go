package camerajob

import (
	"image"
	"image/jpeg"
	"image/png"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tristim/tristim/internal/analysis/capture"
	"github.com/tristim/tristim/internal/base/atomicfile"
	"github.com/tristim/tristim/internal/base/usage"
)

// checkOverlay reports whether an overlay could be written there. An empty path asks for none.
func checkOverlay(path string) error {
	if path == "" {
		return nil
	}
	if !slices.Contains([]string{".png", ".jpg", ".jpeg"}, strings.ToLower(filepath.Ext(path))) {
		return usage.Invalid("overlay", "unknown picture format for %s: end its name with .png or .jpg", path)
	}
	return atomicfile.Check(path)
}

// writeOverlay writes what was seen even if it shows no chart, which is when it is needed most.
func writeOverlay(path string, reader *capture.Reader) error {
	var overlay image.Image
	if path != "" {
		overlay = reader.Overlay()
	}
	if overlay == nil {
		return nil
	}
	return atomicfile.Write(atomicfile.File{Path: path, Write: func(w io.Writer) error {
		if strings.ToLower(filepath.Ext(path)) == ".png" {
			return png.Encode(w, overlay)
		}
		return jpeg.Encode(w, overlay, &jpeg.Options{Quality: 90})
	}})
}
