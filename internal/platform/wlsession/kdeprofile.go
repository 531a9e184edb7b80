package wlsession

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/icc"
	"github.com/tristim/tristim/calib/tone"
)

// kwinGamma is the tone curve in which KWin holds the picture of an output that has a profile.
const kwinGamma = 2.2

// passThroughProfile returns a profile through which KWin sends a tagged window's codes straight to the curves.
func passThroughProfile(curves *tone.Curves) ([]byte, error) {
	line := tone.Curve{0, 1}
	profile := icc.Profile{
		Version:     4,
		Description: "tristim, while measuring",
		Created:     time.Unix(0, 0),
		White:       colour.D65(),
		Curves:      tone.Curves{line, line, line},
		Matrix:      colour.Bradford(colour.D65(), colour.D50()).Mul(colour.SRGB().Matrix(colour.D65())),
		VideoLUT:    curves,
	}
	var file bytes.Buffer
	if err := profile.Write(&file); err != nil {
		return nil, err
	}
	// A table of 16 bits cannot tell the darkest codes apart, so the three channels' one table is replaced by a
	// power function, whose tag is of the same size.
	table := []byte("curv\x00\x00\x00\x00\x00\x00\x00\x02\x00\x00\xff\xff")
	power := binary.BigEndian.AppendUint32([]byte("para\x00\x00\x00\x00\x00\x00\x00\x00"),
		uint32(math.Round(kwinGamma*(1<<16))))
	before, after, found := bytes.Cut(file.Bytes(), table)
	if !found {
		return nil, errors.New("cannot make a profile for KDE to measure through; please report this")
	}
	const idStart, idEnd = 84, 100
	clear(before[idStart:idEnd]) // the ID is of the old content, and zero means none
	return bytes.Join([][]byte{before, power, after}, nil), nil
}
