package picture

import (
	"bytes"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/icc"
	"github.com/tristim/tristim/calib/tone"
)

// SRGBProfile returns an ICC profile of sRGB.
func SRGBProfile() []byte {
	curve := tone.Sample(1024, tone.SRGB)
	profile := icc.Profile{
		Version:     2,
		Description: "sRGB",
		Created:     time.Date(2026, time.January, 1, 0, 0, 0, 0, time.UTC), // fixed, so that every copy is the same
		White:       colour.D65(),
		Curves:      tone.Curves{curve, curve, curve},
		Matrix:      colour.Bradford(colour.D65(), colour.D50()).Mul(colour.SRGB().Matrix(colour.D65())),
	}
	var encoded bytes.Buffer
	_ = profile.Write(&encoded) // the version is valid, and memory takes any write
	return encoded.Bytes()
}
