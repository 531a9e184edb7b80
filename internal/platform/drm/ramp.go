package drm

import (
	"encoding/binary"
	"math"

	"github.com/tristim/tristim/calib/tone"
)

// Ramp is a video LUT as a card takes it.
type Ramp [3][]uint16

// NewRamp samples curves for a video LUT of so many entries.
func NewRamp(curves *tone.Curves, size int) Ramp {
	var ramp Ramp
	for c, curve := range curves {
		for _, v := range tone.Sample(size, curve.At) {
			ramp[c] = append(ramp[c], uint16(math.Round(min(max(v, 0), 1)*math.MaxUint16)))
		}
	}
	return ramp
}

// Curves returns nil for a ramp that is too short to be one.
func (r Ramp) Curves() *tone.Curves {
	var curves tone.Curves
	for c, entries := range r {
		if len(entries) < 2 {
			return nil
		}
		for _, entry := range entries {
			curves[c] = append(curves[c], float64(entry)/math.MaxUint16)
		}
	}
	return &curves
}

// lutEntry is the size of an entry of GAMMA_LUT: red, green, blue and one unused, of 16 bits each.
const lutEntry = 8

// Blob returns the ramp as the property GAMMA_LUT takes it.
func (r Ramp) Blob() (blob []byte) {
	for i := range r[0] {
		for _, entry := range []uint16{r[0][i], r[1][i], r[2][i], 0} {
			blob = binary.NativeEndian.AppendUint16(blob, entry)
		}
	}
	return blob
}

// RampOf is the reverse of [Ramp.Blob].
func RampOf(blob []byte) (r Ramp) {
	for ; len(blob) >= lutEntry; blob = blob[lutEntry:] {
		for c := range r {
			r[c] = append(r[c], binary.NativeEndian.Uint16(blob[2*c:]))
		}
	}
	return r
}
