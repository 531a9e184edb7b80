// Package dcp writes a camera's models as a DNG camera profile, for one light or for two. The format is that of
// Adobe's DNG specification, chapter 6.
package dcp

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/format/tiffdir"
)

// A tag that comes once for each light has the next number for the second.
const (
	tagUniqueCameraModel     = 50708
	tagColorMatrix           = 50721
	tagCalibrationIlluminant = 50778
	tagProfileName           = 50936
	tagHueSatMapDims         = 50937
	tagHueSatMapData         = 50938
	tagToneCurve             = 50940
	tagEmbedPolicy           = 50941
	tagForwardMatrix         = 50964
	tagDefaultBlackRender    = 51110
)

// Profile is what a DCP holds.
type Profile struct {
	// Camera is the make and model. Adobe's programs offer the profile only for pictures of that camera.
	Camera string
	// Name is shown in menus.
	Name string
	// Calibrations are one or two.
	Calibrations []Calibration
}

// Calibration is a camera under one light.
type Calibration struct {
	Model *calib.Model
	// White is the light's colour. The model's own white differs if its reference colours were for another light.
	White colour.XYZ
	// Kelvin is its correlated colour temperature, or 0 if it has none.
	Kelvin float64
}

// lightSource is one of EXIF's, with the temperature that readers take it to have.
type lightSource struct {
	code   uint16
	kelvin float64
}

var lightSources = []lightSource{{17, 2850}, {24, 3200}, {14, 4150}, {23, 5000}, {20, 5500}, {21, 6500}, {22, 7500}}

func (c Calibration) source() lightSource {
	distance := func(s lightSource) float64 { return math.Abs(1/s.kelvin - 1/c.Kelvin) }
	nearest := lightSources[0]
	for _, s := range lightSources {
		if distance(s) < distance(nearest) {
			nearest = s
		}
	}
	return nearest
}

// Write encodes the profile. Its tone curve is a straight line, as Adobe's programs otherwise add their own contrast.
func (p Profile) Write(w io.Writer) error {
	const unrestricted, noBlackSubtraction = 3, 1
	d := tiffdir.Directory{
		tagUniqueCameraModel:  tiffdir.Text(p.Camera),
		tagProfileName:        tiffdir.Text(p.Name),
		tagHueSatMapDims:      tiffdir.Longs(hueDivisions, saturationDivisions, 1),
		tagToneCurve:          tiffdir.Floats(0, 0, 1, 1),
		tagEmbedPolicy:        tiffdir.Longs(unrestricted),
		tagDefaultBlackRender: tiffdir.Longs(noBlackSubtraction),
	}
	calibrations := slices.Clone(p.Calibrations)
	if len(calibrations) == 2 && calibrations[0].Kelvin > calibrations[1].Kelvin {
		slices.Reverse(calibrations)
	}
	if len(calibrations) == 2 && calibrations[0].source() == calibrations[1].source() {
		return fmt.Errorf("the two lights, at about %.0f K and %.0f K, are too alike for a converter to tell apart; "+
			"use tungsten light and daylight, or make a profile for each",
			calibrations[0].Kelvin, calibrations[1].Kelvin)
	}
	for i, c := range calibrations {
		if c.Kelvin == 0 {
			return errors.New("the light is too far from white for a DCP; check the light and the reference")
		}
		camera, err := newBalancedCamera(c.Model)
		if err != nil {
			return fmt.Errorf("no DCP can be made: %w", err)
		}
		forward := camera.forwardMatrix()
		toCamera, ok := camera.colourMatrix(c.White)
		fromXYZ, invertible := forward.Inverse()
		if !ok || !invertible {
			return errors.New("no matrix comes near this model, so it makes no DCP; fit another model, such as auto")
		}
		d[tagCalibrationIlluminant+uint16(i)] = tiffdir.Shorts(c.source().code)
		d[tagColorMatrix+uint16(i)] = matrixField(toCamera)
		d[tagForwardMatrix+uint16(i)] = matrixField(forward)
		d[tagHueSatMapData+uint16(i)] = tiffdir.Floats(camera.hueSatMap(fromXYZ)...)
	}
	_, err := w.Write(tiffdir.Encode(tiffdir.MagicDCP, d))
	return err
}

func matrixField(m colour.Matrix) tiffdir.Field {
	return tiffdir.SignedRationals(slices.Concat(m[0][:], m[1][:], m[2][:])...)
}
