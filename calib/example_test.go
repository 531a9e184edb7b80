package calib_test

import (
	"bytes"
	"context"
	"fmt"
	"log"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/patterns"
)

// readings stands in for a meter: they are those of an sRGB monitor at 120 cd/m².
func readings() (samples []calib.Sample) {
	toXYZ := colour.SRGB().Matrix(colour.D65().Scale(120))
	for _, rgb := range patterns.Grid(5) {
		light := colour.RGB{tone.SRGB(rgb[0]), tone.SRGB(rgb[1]), tone.SRGB(rgb[2])}
		samples = append(samples, calib.Sample{RGB: rgb, XYZ: toXYZ.Apply(light)})
	}
	return samples
}

func ExampleFit() {
	model, err := calib.Fit(context.Background(), readings(), calib.Options{})
	if err != nil {
		log.Fatal(err)
	}
	orange := model.XYZ(colour.RGB{1, 0.6, 0.2})
	fmt.Printf("XYZ %.0f\n", orange)
	fmt.Printf("RGB %.2f\n", model.RGB(orange))
	// Output:
	// XYZ [64 53 11]
	// RGB [1.00 0.60 0.20]
}

func ExampleValidate() {
	samples := readings()
	samples[40].XYZ = samples[40].XYZ.Scale(0.5) // a shadow fell on this one

	model, validation, err := calib.Validate(context.Background(), samples, calib.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("left out:", model.Outliers())
	fmt.Printf("expected ΔE00: %.1f\n", validation.Errors().DeltaE.Mean)
	// Output:
	// left out: [40]
	// expected ΔE00: 0.0
}

func ExampleModel_WriteICC() {
	model, err := calib.Fit(context.Background(), readings(), calib.Options{Method: "shaper-matrix"})
	if err != nil {
		log.Fatal(err)
	}
	var profile bytes.Buffer
	if err := model.WriteICC(&profile, calib.ProfileOptions{
		Description: "Bench monitor",
		MatrixOnly:  true,
	}); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s\n", profile.Bytes()[12:24])
	// Output: mntrRGB XYZ
}
