package icc

import (
	"encoding/binary"
	"math"
	"unicode/utf16"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/tone"
)

// XYZScale is the connection-space XYZ that a LUT encodes as 1.
const XYZScale = 65535.0 / 32768

// LUT is a lut16Type: a matrix, curves, a grid and curves again, in that order
// and all on 0 to 1. The matrix must be the identity unless XYZ is going in.
type LUT struct {
	Matrix colour.Matrix
	Input  tone.Curves // of one length, at most 4096
	Size   int
	Grid   [][3]float64 // Size³ values, the last channel changing fastest
	Output tone.Curves  // of one length, at most 4096
}

func (l *LUT) tags(signatures ...string) (tags []tag) {
	if l == nil {
		return nil
	}
	data := append(typed("mft2"), 3, 3, byte(l.Size), 0)
	data = fixed(data, l.Matrix[:]...)
	data = u16(data, len(l.Input[0]), len(l.Output[0]))
	for _, curve := range l.Input {
		data = fractions(data, curve)
	}
	for _, node := range l.Grid {
		data = fractions(data, node[:])
	}
	for _, curve := range l.Output {
		data = fractions(data, curve)
	}
	for _, signature := range signatures {
		tags = append(tags, tag{signature, data})
	}
	return tags
}

func typed(signature string) []byte { return append([]byte(signature), 0, 0, 0, 0) }

func xyzType(xyz colour.XYZ) []byte { return fixed(typed("XYZ "), xyz) }

func matrixType(m colour.Matrix) []byte { return fixed(typed("sf32"), m[:]...) }

func curveType(curve tone.Curve) []byte { return fractions(u32(typed("curv"), len(curve)), curve) }

// videoLUTType is Apple's vcgt, as a table with the 256 entries that every loader takes.
func videoLUTType(curves *tone.Curves) []byte {
	const (
		table     = 0
		entries   = 256
		bytesEach = 2
	)
	data := u16(u32(typed("vcgt"), table), len(curves), entries, bytesEach)
	for _, curve := range curves {
		data = fractions(data, tone.Sample(entries, curve.At))
	}
	return data
}

func textType(text string) []byte { return append(typed("text"), ascii(text)...) }

// descriptionType has ASCII, Unicode and an empty Macintosh script.
func descriptionType(text string) []byte {
	plain := ascii(text)
	wide := append(utf16BE(text), 0, 0)
	data := append(u32(typed("desc"), len(plain)), plain...)
	data = append(u32(data, 0, len(wide)/2), wide...)
	return append(data, make([]byte, 2+1+67)...)
}

func unicodeType(text string) []byte {
	const (
		records    = 1
		recordSize = 12
		textOffset = 28
	)
	wide := utf16BE(text)
	data := append(u32(typed("mluc"), records, recordSize), "enUS"...)
	return append(u32(data, len(wide), textOffset), wide...)
}

// ascii returns the text in 7 bits, with a closing NUL.
func ascii(text string) []byte {
	data := make([]byte, 0, len(text)+1)
	for _, r := range text {
		if r == 0 || r > '~' {
			r = '?'
		}
		data = append(data, byte(r))
	}
	return append(data, 0)
}

func utf16BE(text string) (data []byte) {
	for _, unit := range utf16.Encode([]rune(text)) {
		data = binary.BigEndian.AppendUint16(data, unit)
	}
	return data
}

func u16(data []byte, values ...int) []byte {
	for _, v := range values {
		data = binary.BigEndian.AppendUint16(data, uint16(v))
	}
	return data
}

func u32(data []byte, values ...int) []byte {
	for _, v := range values {
		data = binary.BigEndian.AppendUint32(data, uint32(v))
	}
	return data
}

// fixed appends s15Fixed16 numbers.
func fixed(data []byte, rows ...[3]float64) []byte {
	for _, row := range rows {
		for _, v := range row {
			data = u32(data, int(math.Round(min(max(v, -32768), 32767)*65536)))
		}
	}
	return data
}

// fractions appends values held to 0..1, in 16 bits.
func fractions(data []byte, values []float64) []byte {
	for _, v := range values {
		data = u16(data, int(math.Round(min(max(v, 0), 1)*math.MaxUint16)))
	}
	return data
}
