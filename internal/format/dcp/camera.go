package dcp

import (
	"math"
	"slices"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
)

const (
	hueDivisions, saturationDivisions = 90, 30
	// mostHueShift, in degrees, keeps the map continuous at raw values that no light gives.
	mostHueShift = 40
)

// proPhoto takes linear ProPhoto RGB, in which the hue/saturation map works, to XYZ (ISO 22028-2).
var proPhoto = colour.Primaries{{X: 0.7347, Y: 0.2653}, {X: 0.1596, Y: 0.8404}, {X: 0.0366, Y: 0.0001}}.
	Matrix(colour.D50())

// balancedCamera is a model as a converter sees it: from white-balanced RGB to XYZ adapted to D50.
type balancedCamera struct {
	model *calib.Model
	white colour.RGB
	toD50 colour.Matrix
}

func newBalancedCamera(model *calib.Model) (balancedCamera, error) {
	white, err := model.WhiteRGB()
	return balancedCamera{model, white, colour.Bradford(model.White(), colour.D50())}, err
}

// xyz asks the model at one level, among the chart's own, since the map holds for every exposure.
func (c balancedCamera) xyz(balanced colour.RGB) colour.XYZ {
	const level = 0.4
	scale := level / slices.Max(balanced[:])
	raw := colour.XYZ(colour.Diagonal(c.white).Apply(balanced)).Scale(scale)
	return colour.XYZ(c.toD50.Apply(c.model.XYZ(colour.RGB(raw)))).Scale(1 / scale)
}

// matrix is the model's slope about white, and gives D50 exactly for white.
func (c balancedCamera) matrix() colour.Matrix {
	var columns colour.Matrix
	for channel := range columns {
		more := colour.Grey(1)
		less := colour.Grey(1)
		more[channel] = 1.5
		less[channel] = 0.5
		columns[channel] = c.xyz(more).Sub(c.xyz(less))
	}
	inverse, _ := columns.Transpose().Inverse()
	return columns.Transpose().Mul(colour.Diagonal(inverse.Apply(colour.D50())))
}

// colourMatrix takes XYZ under the light to raw RGB. A converter finds the white point with it.
func (c balancedCamera) colourMatrix(light colour.XYZ) (colour.Matrix, bool) {
	toBalanced, ok := c.matrix().Inverse()
	m := colour.Diagonal(c.white).Mul(toBalanced).Mul(colour.Bradford(light, colour.D50()))
	d50 := m.Apply(colour.D50())
	return colour.Diagonal(colour.Grey(1 / slices.Max(d50[:]))).Mul(m), ok
}

// forwardMatrix is desaturated until no raw value falls outside ProPhoto RGB, and the map restores the colours.
// With the true matrix a blue LED falls outside, where converters skip the map or clip, and its luminance is negative.
func (c balancedCamera) forwardMatrix() colour.Matrix {
	toProPhoto, _ := proPhoto.Inverse()
	m := toProPhoto.Mul(c.matrix())
	for i, row := range m {
		kept := colour.XYZ{max(row[0], 0), max(row[1], 0), max(row[2], 0)}
		m[i] = kept.Scale(1 / (kept[0] + kept[1] + kept[2]))
	}
	return proPhoto.Mul(m)
}

// hueSatMap returns each node's shift of hue and its factors for saturation and value. It takes the inverse of the
// forward matrix.
func (c balancedCamera) hueSatMap(fromXYZ colour.Matrix) (entries []float32) {
	toProPhoto, _ := proPhoto.Inverse()
	for h := range hueDivisions {
		hue := 360 * float64(h) / hueDivisions
		for s := range saturationDivisions {
			// Grey has no hue, so it takes the shifts of the node beside it.
			saturation := float64(max(s, 1)) / (saturationDivisions - 1)
			balanced := notNegative(fromXYZ.Apply(proPhoto.Apply(fromHSV(hue, saturation))))
			wantHue, wantSaturation, wantValue := toHSV(notNegative(toProPhoto.Apply(c.xyz(balanced))))
			if s == 0 {
				wantValue = 1
			}
			shift := min(max(math.Remainder(wantHue-hue, 360), -mostHueShift), mostHueShift)
			entries = append(entries, float32(shift), float32(wantSaturation/saturation), float32(wantValue))
		}
	}
	return entries
}

func notNegative(rgb colour.RGB) colour.RGB {
	const tiny = 1e-9
	return colour.RGB{max(rgb[0], tiny), max(rgb[1], tiny), max(rgb[2], tiny)}
}

// fromHSV returns the colour of the hexcone with a value of 1. The hue is in degrees.
func fromHSV(hue, saturation float64) (rgb colour.RGB) {
	for c := range rgb {
		away := math.Abs(math.Remainder(hue-120*float64(c), 360))
		rgb[c] = 1 - saturation*min(max(away/60-1, 0), 1)
	}
	return rgb
}

func toHSV(rgb colour.RGB) (hue, saturation, value float64) {
	value = slices.Max(rgb[:])
	gap := value - slices.Min(rgb[:])
	if gap == 0 {
		return 0, 0, value
	}
	top := slices.Index(rgb[:], value)
	return 120*float64(top) + 60*(rgb[(top+1)%3]-rgb[(top+2)%3])/gap, gap / value, value
}
