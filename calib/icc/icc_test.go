package icc_test

import (
	"bytes"
	"crypto/md5"
	"encoding/binary"
	"slices"
	"testing"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/icc"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/test/testenv"
)

func encode(tb testing.TB, version int, readings string) []byte {
	tb.Helper()
	p := icc.Profile{
		Version:  version,
		White:    colour.D65(),
		Curves:   tone.Curves{{0, 1}, {0, 1}, {0, 1}},
		Matrix:   colour.SRGB().Matrix(colour.D50()),
		Readings: readings,
	}
	var out bytes.Buffer
	testenv.Must(tb, p.Write(&out))
	return out.Bytes()
}

func TestTheHeaderHasTheSizeAndID(t *testing.T) {
	profile := encode(t, 4, "odd")
	id := slices.Clone(profile[84:100])
	clear(profile[84:100])
	if sum := md5.Sum(profile); !bytes.Equal(id, sum[:]) || int(binary.BigEndian.Uint32(profile)) != len(profile) ||
		len(profile)%4 != 0 {
		t.Errorf("header %x for %d bytes", profile[:128], len(profile))
	}
}

func TestReadingsComeBack(t *testing.T) {
	if got, err := icc.Readings(encode(t, 2, "CTI3\nµ\n")); string(got) != "CTI3\n?\n" || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestProfilesWithoutUsableReadings(t *testing.T) {
	whole := encode(t, 2, "CTI3")
	tooMany := slices.Clone(whole)
	tooMany[129] = 1
	for want, profile := range map[string][]byte{
		"holds no readings": encode(t, 2, ""),
		"past the end":      whole[:len(whole)-8],
		"cut short":         whole[:140],
		"no header":         whole[:60],
		"the limit is 1000": tooMany,
	} {
		_, err := icc.Readings(profile)
		testenv.WantError(t, err, want)
	}
}

func FuzzReadings(f *testing.F) {
	f.Add(encode(f, 2, "CTI3"))
	f.Fuzz(func(t *testing.T, profile []byte) {
		if text, err := icc.Readings(profile); err == nil && !bytes.Contains(profile, text) {
			t.Errorf("%q is not in the profile", text)
		}
	})
}
