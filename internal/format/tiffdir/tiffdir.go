// Package tiffdir reads and writes TIFF's directories of tagged fields, which EXIF data, DNG and DCP files use too.
package tiffdir

import (
	"encoding/binary"
	"math"
	"slices"
	"strings"
)

// The types of field, from TIFF 6 and BigTIFF.
const (
	typeByte           = 1
	typeText           = 2
	typeShort          = 3
	typeLong           = 4
	typeRational       = 5
	typeUndefined      = 7
	typeSignedRational = 10
	typeFloat          = 11
	typeDirectory      = 13
	typeLong8          = 16
	typeDirectory8     = 18
)

// valueSizes has the bytes in one value of each type, and 0 for a type that does not exist.
var valueSizes = [...]int{0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8}

// Directory holds fields by their tags.
type Directory map[uint16]Field

// Field is a list of values of one type. The zero value has none.
type Field struct {
	kind      uint16
	data      []byte
	bigEndian bool
	sub       Directory
}

// Shorts returns a field of 16-bit numbers.
func Shorts(values ...uint16) Field { return newField(typeShort, values) }

// Longs returns a field of 32-bit numbers.
func Longs(values ...uint32) Field { return newField(typeLong, values) }

// Floats returns a field of 32-bit floating-point numbers.
func Floats(values ...float32) Field { return newField(typeFloat, values) }

// Bytes returns a field of 8-bit numbers.
func Bytes(values ...byte) Field { return Field{kind: typeByte, data: values} }

// Opaque returns a field of bytes in some other format.
func Opaque(data []byte) Field { return Field{kind: typeUndefined, data: data} }

// Text returns a field of text.
func Text(text string) Field { return Field{kind: typeText, data: []byte(text + "\x00")} }

// Sub returns a field that points to another directory.
func Sub(d Directory) Field { return Field{kind: typeLong, data: make([]byte, 4), sub: d} }

// Rationals returns a field of fractions, to six decimals. The values must be from 0 to 2,000.
func Rationals(values ...float64) Field {
	f := SignedRationals(values...)
	f.kind = typeRational
	return f
}

// SignedRationals is [Rationals] for values that may be negative.
func SignedRationals(values ...float64) Field {
	const denominator = 1e6
	var pairs []int32
	for _, v := range values {
		pairs = append(pairs, int32(math.Round(v*denominator)), denominator)
	}
	return newField(typeSignedRational, pairs)
}

func newField[T uint16 | uint32 | int32 | float32](kind uint16, values []T) Field {
	data, _ := binary.Append(nil, binary.LittleEndian, values) // numbers of a fixed size cannot fail
	return Field{kind: kind, data: data}
}

// Data returns the bytes of the values, as they are stored.
func (f Field) Data() []byte { return f.data }

// Text returns the first string of a field of text.
func (f Field) Text() string {
	text, _, _ := strings.Cut(string(f.data), "\x00")
	return strings.TrimSpace(text)
}

// Numbers returns the values of a field of unsigned whole numbers, and nothing for any other field.
func (f Field) Numbers() (numbers []uint64) {
	if !slices.Contains([]uint16{typeByte, typeShort, typeLong, typeDirectory, typeLong8, typeDirectory8}, f.kind) {
		return nil
	}
	for value := range slices.Chunk(f.data, valueSizes[f.kind]) {
		numbers = append(numbers, Unsigned(value, f.bigEndian))
	}
	return numbers
}

// Number returns the first of [Field.Numbers], or 0.
func (f Field) Number() uint64 {
	f.data = f.data[:min(len(f.data), valueSizes[f.kind])]
	return append(f.Numbers(), 0)[0]
}

// Unsigned returns the number in up to eight bytes.
func Unsigned(data []byte, bigEndian bool) (number uint64) {
	for i, b := range data {
		if bigEndian {
			number = number<<8 | uint64(b)
		} else {
			number |= uint64(b) << (8 * i)
		}
	}
	return number
}
