package icc_test

import (
	"bytes"
	"encoding/binary"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/icc"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/patterns"
)

func smallProfile(tb testing.TB, version int, input bool) []byte {
	curve := tone.Sample(16, tone.SRGB)
	p := icc.Profile{
		Version: version, Input: input, White: colour.D65(), Luminance: 120, Curves: tone.Curves{curve, curve, curve},
		Matrix: colour.SRGB().Matrix(colour.D50()), VideoLUT: &tone.Curves{{0, 1}, {0, 0.9}, {0, 0.8}},
	}
	var file bytes.Buffer
	testenv.Must(tb, p.Write(&file))
	return file.Bytes()
}

func TestADisplaysOwnProfileReadsBack(t *testing.T) {
	for _, version := range []int{2, 4} {
		d, err := icc.ReadDisplay(smallProfile(t, version, false))
		testenv.Must(t, err)
		if !testenv.Near(d.White, colour.D65(), 1e-4) || d.Luminance != 120 ||
			math.Abs(d.VideoLUT[2].At(0.5)-0.4) > 1e-4 {
			t.Errorf("version %d: %+v", version, d)
		}
	}
	_, err := icc.ReadDisplay(smallProfile(t, 2, true))
	testenv.WantError(t, err, "a camera or scanner", "give a display's profile")
	_, err = icc.ReadDisplay(smallProfile(t, 2, false)[:500])
	testenv.WantError(t, err, "damaged")
}

// withLUTAToB adds a version 4 table with every kind of stage, which no tool here writes for a display.
func withLUTAToB(profile []byte) []byte {
	numbers := func(data []byte, scale float64, values ...float64) []byte {
		for _, v := range values {
			data = binary.BigEndian.AppendUint32(data, uint32(int32(v*scale)))
		}
		return data
	}
	gamma := append(numbers([]byte("curv\x00\x00\x00\x00"), 1, 1), 1, 0x40, 0, 0)
	offsetPower := numbers([]byte("para\x00\x00\x00\x00\x00\x02\x00\x00"), 65536, 1.5, 1.05, -0.05, 0.002)
	grid := append([]byte{2, 2, 2}, append(make([]byte, 13), 1, 0, 0, 0)...)
	for node := range 8 {
		grid = append(grid, byte(node>>2*240+node), byte(node>>1&1*245), byte(node&1*235+2*node))
	}
	parts := [][]byte{
		bytes.Repeat(numbers([]byte("curv\x00\x00\x00\x00"), 1, 0), 3),
		numbers(nil, 65536, 0.21, 0.19, 0.07, 0.11, 0.35, 0.03, 0.01, 0.05, 0.35, 0.001, 0.001, 0.002),
		bytes.Repeat(offsetPower, 3), grid, bytes.Repeat(gamma, 3),
	}
	tag := []byte("mAB \x00\x00\x00\x00\x03\x03\x00\x00")
	at := 32
	for _, part := range parts {
		tag = numbers(tag, 1, float64(at))
		at += len(part)
	}
	tag = append(tag, bytes.Join(parts, nil)...)
	entry := bytes.Index(profile, []byte("lumi"))
	copy(profile[entry:], numbers([]byte("A2B0"), 1, float64(len(profile)), float64(len(tag))))
	copy(profile, numbers(nil, 1, float64(len(profile)+len(tag))))
	return append(profile, tag...)
}

func TestOtherProgramsProfilesReadAsLittleCMSReadsThem(t *testing.T) {
	testenv.Slow(t)
	folder := t.TempDir()
	paths := []string{
		filepath.Join(folder, "v4.icc"), filepath.Join(folder, "lab.icc"), filepath.Join(folder, "xyz.icc"),
		"/usr/share/color/icc/colord/sRGB.icc", "/usr/share/color/icc/colord/Bluish.icc",
		"/usr/share/color/icc/colord/AdobeRGB1998.icc",
	}
	testenv.Must(t, os.WriteFile(paths[0], withLUTAToB(smallProfile(t, 4, false)), 0o600))
	readings := testenv.Data(t, "displays/crt-viewsonic-a70-57.ti3")
	for i, kind := range []string{"-al", "-ax"} {
		testenv.Run(t, "", "colprof", "-ql", "-bn", kind, "-O", paths[i+1], readings[:len(readings)-len(".ti3")])
	}
	colours := patterns.Grid(6)
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			testenv.Missing(t, "colord-data is not installed")
		}
		d, err := icc.ReadDisplay(data)
		testenv.Must(t, err)
		worst := 0.0
		for i, lab := range testenv.Triples(t,
			testenv.Run(t, testenv.Lines(colours, 255), "transicc", "-n", "-t1", "-c0", "-i", path, "-o", "*Lab")) {
			worst = max(worst, colour.DeltaE2000(lab, d.XYZ(colours[i]).Lab(colour.D50())))
		}
		t.Logf("%s: %.3f", filepath.Base(path), worst)
		if worst > 0.1 {
			t.Error("want every colour within 0.1 ΔE00 of Little CMS")
		}
	}
}

func FuzzReadDisplay(f *testing.F) {
	f.Add(smallProfile(f, 2, false))
	f.Add(withLUTAToB(smallProfile(f, 4, false)))
	f.Fuzz(func(t *testing.T, data []byte) {
		if d, err := icc.ReadDisplay(data); err == nil && math.IsNaN(d.XYZ(colour.RGB{0.2, 0.5, 1}).Y()) {
			t.Error("a profile that was accepted gives no colour")
		}
	})
}
