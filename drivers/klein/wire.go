// Package klein drives the Klein K-10A colorimeter and its relatives, and
// emulates one.
//
// A command is two characters and CR. The reply repeats them, and has a binary
// payload of fixed length and then '<', a status byte and '>'. It has no line
// end and its payload may hold any byte, so it is read by length.
package klein

import "math"

// Baud is the speed of the serial line.
const Baud = 9600

type command struct {
	code    string
	payload int // bytes in the reply
}

var (
	identify   = command{"P0", 16} // model in 7 characters, serial number in 9
	lightsOff  = command{"L0", 0}
	autoRange  = command{"J8", 0}
	measureXYZ = command{"N5", 10} // three floats and the ranges in use, over 1/8 s
)

const (
	modelLength = 7
	framing     = len("N5<0>")
)

const (
	statusGood      = '0'
	statusFell      = 'u' // below the range in use, which is about to change
	statusRose      = 'v'
	statusOverRange = 'w'
	statusLightsOn  = 'L'
)

// A measurement is a sign bit, a 15-bit magnitude m and a signed exponent byte
// e, worth m·2^(e−16). Stored matrices use e−15, and are not read here.
const exponentBias = 16

func decodeFloat(b []byte) float64 {
	value := math.Ldexp(float64(int(b[0]&0x7f)<<8|int(b[1])), int(int8(b[2]))-exponentBias)
	if b[0]&0x80 != 0 {
		return -value
	}
	return value
}

func appendFloat(b []byte, value float64) []byte {
	fraction, exponent := math.Frexp(math.Abs(value))
	magnitude := int(math.Round(fraction * (1 << 15)))
	if magnitude == 1<<15 {
		magnitude, exponent = 1<<14, exponent+1
	}
	if magnitude == 0 || exponent < -100 {
		return append(b, 0, 0, 0)
	}
	if value < 0 {
		magnitude |= 1 << 15
	}
	return append(b, byte(magnitude>>8), byte(magnitude), byte(exponent-15+exponentBias))
}
