package dcp_test

import (
	"bytes"
	"encoding/binary"
	"io"
	"math"
	"slices"
	"testing"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/format/dcp"
	"github.com/tristim/tristim/internal/format/tiffdir"
	"github.com/tristim/tristim/internal/test/fixture"
	"github.com/tristim/tristim/internal/test/testenv"
)

func calibration(t *testing.T, camera fixture.Camera, light string, kelvin float64) dcp.Calibration {
	spectrum := fixture.Illuminant(t, light)
	white := fixture.Grey(1).Reflected(spectrum)
	model, err := calib.Fit(t.Context(), camera.See(fixture.Surfaces(t, "colorchecker24_ohta.csv"), spectrum, 0.7),
		calib.Options{Device: calib.Camera, White: white})
	testenv.Must(t, err)
	return dcp.Calibration{Model: model, White: white, Kelvin: kelvin}
}

func matrixOf(t *testing.T, field tiffdir.Field) (m colour.Matrix) {
	var fractions [9][2]int32
	_, err := binary.Decode(field.Data(), binary.LittleEndian, &fractions)
	testenv.Must(t, err)
	for i, f := range fractions {
		m[i/3][i%3] = float64(f[0]) / float64(f[1])
	}
	return m
}

// Adobe's reader rejects a profile that breaks these rules of the DNG specification, where RawTherapee does not.
func TestTheProfileKeepsTheSpecificationsRules(t *testing.T) {
	for _, camera := range fixture.Cameras(t, "cameras_jiang_camspec.csv")[:testenv.Thorough(2, 28)] {
		lights := []dcp.Calibration{calibration(t, camera, "A", 2856), calibration(t, camera, "D65", 6504)}
		var encoded bytes.Buffer
		testenv.Must(t, dcp.Profile{Calibrations: []dcp.Calibration{lights[1], lights[0]}}.Write(&encoded))
		file, _ := tiffdir.Open(encoded.Bytes())
		d := file.First()
		for i, light := range lights {
			toCamera := matrixOf(t, d[50721+uint16(i)])
			forward := matrixOf(t, d[50964+uint16(i)])
			neutral, _ := light.Model.WhiteRGB()
			d50 := toCamera.Apply(colour.D50())
			if !testenv.Near(forward.Apply(colour.Grey(1)), colour.D50(), 1e-4) || slices.Min(forward[1][:]) < 0 ||
				math.Abs(slices.Max(d50[:])-1) > 1e-4 ||
				colour.Angle(toCamera.Apply(light.White), colour.XYZ(neutral)) > 0.01 {
				t.Errorf("%s: the matrices are %.4f and %.4f", camera.Name, toCamera, forward)
			}
			var table [90][30][3]float32
			_, err := binary.Decode(d[50938+uint16(i)].Data(), binary.LittleEndian, &table)
			testenv.Must(t, err)
			for hue, entries := range table {
				for s, entry := range entries {
					jump := math.Abs(float64(entry[0] - table[(hue+1)%90][s][0]))
					if s == 0 && entry[2] != 1 || !(jump < 90 && entry[1] >= 0 && entry[2] > 0) {
						t.Fatalf("%s: the map has %v at hue %d and saturation %d", camera.Name, entry, hue, s)
					}
				}
			}
		}
	}
}

func TestTwoLightsMustDiffer(t *testing.T) {
	camera := fixture.Cameras(t, "cameras_jiang_camspec.csv")[0]
	alike := []dcp.Calibration{calibration(t, camera, "D65", 6504), calibration(t, camera, "D62", 6200)}
	testenv.WantError(t, dcp.Profile{Calibrations: alike}.Write(io.Discard), "too alike")
}
