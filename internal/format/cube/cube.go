// Package cube reads 3D LUTs in the .cube format of Adobe's specification 1.0, and in DaVinci Resolve's dialect,
// which may put curves before the table.
package cube

import (
	"crypto/sha256"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/base/lut3d"
	"github.com/tristim/tristim/internal/base/textfile"
)

// LUT is curves, a table, or curves and then a table.
type LUT struct {
	// SHA256 is that of the file.
	SHA256 string

	curves       *tone.Curves
	table        *lut3d.Table // blue is its first coordinate, as the format has red changing fastest
	curvesDomain domain
	tableDomain  domain
}

// domain is the range of input that curves or a table cover.
type domain struct{ low, high colour.RGB }

func (d domain) share(rgb colour.RGB) colour.RGB {
	for c, v := range rgb {
		rgb[c] = (v - d.low[c]) / (d.high[c] - d.low[c])
	}
	return rgb
}

// IsName reports whether a path has the format's extension.
func IsName(path string) bool { return strings.EqualFold(filepath.Ext(path), ".cube") }

// Read parses a file. Its errors begin with the path.
func Read(path string) (*LUT, error) {
	data, err := textfile.Load(path)
	var lut *LUT
	if err == nil {
		lut, err = Parse(data)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return lut, nil
}

// Parse is Read for a file's bytes.
func Parse(data []byte) (*LUT, error) {
	text, _, err := textfile.Decode(data)
	if err != nil {
		return nil, fmt.Errorf("%w; give a 3D LUT in the .cube format", err)
	}
	lut, err := parse(text)
	if err != nil {
		return nil, err
	}
	lut.SHA256 = fmt.Sprintf("%x", sha256.Sum256(data))
	return lut, nil
}

// At converts a colour. It interpolates by tetrahedra, as players and LUT boxes do by default.
func (l *LUT) At(rgb colour.RGB) colour.RGB {
	if l.curves != nil {
		for c, v := range l.curvesDomain.share(rgb) {
			rgb[c] = l.curves[c].At(v)
		}
	}
	if l.table == nil {
		return rgb
	}
	rgb = l.tableDomain.share(rgb)
	return l.table.At(lut3d.Vec{rgb[2], rgb[1], rgb[0]})
}
