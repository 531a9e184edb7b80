package calib

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/tristim/tristim/calib/colour"
)

const (
	// minXYZThickness is the flattest cloud of colours that still has three dimensions above a meter's noise.
	minXYZThickness = 0.003
)

var channelNames = [3]string{"red", "green", "blue"}

// largest bounds XYZ far above any light, and far below where squares overflow.
const largest = 1e12

func checkValues(samples []Sample, device Device) error {
	if len(samples) > MaxSamples {
		return fmt.Errorf("there are %d rows and a fit takes at most %d; keep an even selection of them",
			len(samples), MaxSamples)
	}
	if len(samples) < 4 {
		return fmt.Errorf("too few rows (%d) for any model; measure at least the 8 corners of the RGB cube",
			len(samples))
	}
	// Subtracting a dark frame leaves a camera's blacks either side of zero.
	lowest := map[Device]float64{Display: 0, Camera: -0.05}[device]
	for i, s := range samples {
		for c := range 3 {
			if key := rgbKey(s.RGB); !(key[c] >= lowest && key[c] <= 1) {
				return fmt.Errorf("row %d: %s is %v, not a number from 0 to 1; correct or remove the row",
					i+1, channelNames[c], s.RGB[c])
			}
			if !(math.Abs(s.XYZ[c]) < largest) {
				return fmt.Errorf("row %d: %c is %v, which no meter reads; correct or remove the row",
					i+1, "XYZ"[c], s.XYZ[c])
			}
		}
	}
	return nil
}

// checkSpan requires both the RGB and the XYZ to fill three dimensions.
func checkSpan(samples []Sample) error {
	rgb := mat.NewDense(len(samples), 3, nil)
	xyz := mat.NewDense(len(samples), 3, nil)
	for i, s := range samples {
		rgb.SetRow(i, s.RGB[:])
		xyz.SetRow(i, s.XYZ[:])
	}
	first := samples[0]
	if !slices.ContainsFunc(samples, func(s Sample) bool { return s.RGB != first.RGB }) {
		return errors.New("every row has the same RGB; measure a range of colours")
	}
	for c, name := range channelNames {
		if !slices.ContainsFunc(samples, func(s Sample) bool { return s.RGB[c] != first.RGB[c] }) {
			return fmt.Errorf("the %s channel is %v in every row; "+
				"measure colours that vary it, or check that it works", name, first.RGB[c])
		}
	}
	if thickness(rgb) < 1e-4 {
		return errors.New("the RGB values are coplanar (they lie on one plane or line, as greys do); " +
			"add colours that vary each channel on its own")
	}
	if !slices.ContainsFunc(samples, func(s Sample) bool { return s.XYZ != first.XYZ }) {
		return errors.New("every row has the same XYZ; check that the meter faces the patches, and measure again")
	}
	if thickness(xyz) < minXYZThickness {
		return fmt.Errorf("the XYZ values are coplanar, as if the %s channel were dead; "+
			"check the cable and the meter, and measure again",
			channelNames[weakestChannel(rgb, xyz)])
	}
	return nil
}

// thickness returns the ratio of a cloud's narrowest spread to its widest.
func thickness(cloud *mat.Dense) float64 {
	var covariance mat.SymDense
	var eigen mat.EigenSym
	stat.CovarianceMatrix(&covariance, cloud, nil)
	if !eigen.Factorize(&covariance, false) {
		return 0
	}
	variances := eigen.Values(nil)
	if !(variances[0] > 0) {
		return 0
	}
	return math.Sqrt(variances[0] / variances[2])
}

// weakestChannel returns the channel that moves XYZ least in a linear fit.
func weakestChannel(rgb, xyz *mat.Dense) int {
	n, _ := rgb.Dims()
	var design, slopes mat.Dense
	design.Augment(rgb, mat.NewDense(n, 1, slices.Repeat([]float64{1}, n)))
	if slopes.Solve(&design, xyz) != nil {
		return 0
	}
	strengths := []float64{
		mat.Norm(slopes.RowView(0), 2), mat.Norm(slopes.RowView(1), 2), mat.Norm(slopes.RowView(2), 2),
	}
	return max(0, slices.Index(strengths, slices.Min(strengths)))
}

func referenceWhite(samples []Sample, groups [][]int, options Options) (colour.XYZ, error) {
	if options.Device == Camera {
		return chartWhite(samples, options.White)
	}
	rows := groups[len(groups)-1] // sorted, so white would be last
	if rgbKey(samples[rows[0]].RGB) != colour.Grey(1) {
		return colour.XYZ{},
			errors.New("no row is white (full red, green and blue), and a display's colours are relative to it; " +
				"measure white, or say that the device is a camera")
	}
	white := middleXYZ(samples, rows)
	if !plausibleWhite(white) || white.Y() < greatestY(samples)/20 {
		return colour.XYZ{}, fmt.Errorf("row %d: white reads as XYZ %.4g, which is not a white; measure it again",
			rows[0]+1, white)
	}
	return meanXYZ(samples, splitOutliers(samples, rows, white)[0]), nil
}

func chartWhite(samples []Sample, given colour.XYZ) (colour.XYZ, error) {
	switch {
	case given == (colour.XYZ{}):
		return ChartWhite(samples, colour.D50()), nil
	case !plausibleWhite(given):
		return colour.XYZ{}, fmt.Errorf("XYZ %.4g is not a white; "+
			"give that of a perfect white under the chart's light", given)
	}
	return given, nil
}

// ChartWhite scales a light's colour to a perfect white in the unit of a chart's
// samples: Y = 1 or 100 if either suits them, and otherwise the lightest one's Y.
func ChartWhite(samples []Sample, light colour.XYZ) colour.XYZ {
	y := greatestY(samples)
	switch {
	case y <= 2:
		y = 1
	case y <= 200: // fluorescent patches pass 100
		y = 100
	}
	return light.Scale(y / light.Y())
}

func greatestY(samples []Sample) (y float64) {
	for _, s := range samples {
		y = max(y, s.XYZ.Y())
	}
	return y
}

func plausibleWhite(c colour.XYZ) bool {
	least := min(c[0], c[1], c[2])
	most := max(c[0], c[1], c[2])
	return least > 1/largest && most < largest && most < 100*least
}
