// Package icc writes ICC profiles (ICC.1, versions 2.4 and 4.3) of RGB displays
// and cameras. It reads displays' profiles, and the readings that profiling
// programs embed in any.
package icc

import (
	"bytes"
	"cmp"
	"crypto/md5" //nolint:gosec // ICC.1 defines a profile's ID as its MD5
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/tone"
)

// Profile is the content of a profile whose connection space is XYZ.
type Profile struct {
	Version     int  // 2 or 4
	Input       bool // a camera or scanner, not a display
	Description string
	Created     time.Time
	// White is the device's white before adaptation to D50, with Y = 1.
	White colour.XYZ
	// Luminance is that of a display's white in cd/m², or 0 if it is not known.
	Luminance float64

	// Curves and then Matrix take RGB to the connection space, for programs
	// that read no tables.
	Curves tone.Curves
	Matrix colour.Matrix
	// ToXYZ and FromXYZ are optional, and serve every rendering intent.
	ToXYZ, FromXYZ *LUT
	// Perceptual, if set, takes the place of FromXYZ for the perceptual and saturation intents.
	Perceptual *LUT

	// VideoLUT is what a loader should put in the video card, if anything.
	VideoLUT *tone.Curves
	// Readings is CGATS text to embed, if any.
	Readings string
}

const (
	headerSize   = 128
	tagEntrySize = 12
)

type tag struct {
	signature string
	data      []byte
}

// Write encodes the profile.
func (p *Profile) Write(w io.Writer) error {
	if p.Version != 2 && p.Version != 4 {
		return fmt.Errorf("invalid ICC version %d: use 2 or 4", p.Version)
	}
	tags := p.tags()
	table := u32(nil, len(tags))
	start := headerSize + len(table) + tagEntrySize*len(tags)
	var body []byte
	offsets := make([]int, len(tags))
	for i, t := range tags {
		// Tags with equal content share it.
		if twin := slices.IndexFunc(tags[:i], func(u tag) bool { return bytes.Equal(u.data, t.data) }); twin >= 0 {
			offsets[i] = offsets[twin]
		} else {
			offsets[i] = start + len(body)
			body = append(append(body, t.data...), make([]byte, -len(t.data)&3)...)
		}
		table = u32(append(table, t.signature...), offsets[i], len(t.data))
	}
	file := slices.Concat(p.header(start+len(body)), table, body)
	if p.Version == 4 {
		id := md5.Sum(file) //nolint:gosec // the fields that the ID leaves out are all zero
		copy(file[84:], id[:])
	}
	_, err := w.Write(file)
	return err
}

func (p *Profile) header(size int) []byte {
	header := make([]byte, headerSize)
	copy(header, u32(nil, size))
	copy(header[8:], map[int]string{2: "\x02\x40", 4: "\x04\x30"}[p.Version])
	copy(header[12:], "mntrRGB XYZ ")
	if p.Input {
		copy(header[12:], "scnr")
	}
	t := p.Created.UTC()
	for i, v := range []int{t.Year(), int(t.Month()), t.Day(), t.Hour(), t.Minute(), t.Second()} {
		binary.BigEndian.PutUint16(header[24+2*i:], uint16(v))
	}
	copy(header[36:], "acsp")
	copy(header[68:], fixed(nil, colour.D50()))
	return header
}

func (p *Profile) tags() []tag {
	const copyright = "No copyright. Made with tristim."
	var tags []tag
	if p.Version == 2 {
		tags = []tag{{"desc", descriptionType(p.Description)}, {"cprt", textType(copyright)}}
	} else {
		tags = []tag{{"desc", unicodeType(p.Description)}, {"cprt", unicodeType(copyright)}}
	}
	// A version 2 display states its own white; all else states the adaptation.
	if p.Version == 2 && !p.Input {
		tags = append(tags, tag{"wtpt", xyzType(p.White)})
	} else {
		tags = append(tags, tag{"wtpt", xyzType(colour.D50())}, tag{
			"chad", matrixType(colour.Bradford(p.White, colour.D50())),
		})
	}
	for c, column := range p.Matrix.Transpose() {
		channel := "rgb"[c : c+1]
		tags = append(tags, tag{channel + "XYZ", xyzType(column)}, tag{channel + "TRC", curveType(p.Curves[c])})
	}
	tags = append(tags, p.ToXYZ.tags("A2B0", "A2B1", "A2B2")...)
	tags = append(tags, cmp.Or(p.Perceptual, p.FromXYZ).tags("B2A0", "B2A2")...)
	tags = append(tags, p.FromXYZ.tags("B2A1")...)
	if p.Luminance > 0 {
		tags = append(tags, tag{"lumi", xyzType(colour.XYZ{0, p.Luminance, 0})})
	}
	if p.VideoLUT != nil {
		tags = append(tags, tag{"vcgt", videoLUTType(p.VideoLUT)})
	}
	if p.Readings != "" {
		tags = append(tags, tag{"targ", textType(p.Readings)})
	}
	return tags
}
