package picture_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/format/picture"
	"github.com/tristim/tristim/internal/test/fixture"
	"github.com/tristim/tristim/internal/test/testenv"
)

// ramps is of a size that no tile or strip divides.
var ramps = fixture.Scene{Width: 75, Height: 41, At: func(x, y int) colour.RGB {
	return colour.RGB{0.05 + float64(x)/100, 0.1 + float64(y)/60, 0.9 - float64(x+y)/200}
}}

func wantRamps(t *testing.T, path string, tolerance float64) {
	t.Helper()
	p, err := picture.Decode(t.Context(), []byte(testenv.ReadFile(t, path)), filepath.Base(path), picture.Options{})
	testenv.Must(t, err)
	if width, height := p.Size(); width != ramps.Width || height != ramps.Height {
		t.Fatalf("it has %d×%d pixels", width, height)
	}
	row := make([][3]float32, ramps.Width)
	for y := range ramps.Height {
		p.ReadRow(0, y, row)
		for x, v := range row {
			if !testenv.Near([3]float64{float64(v[0]), float64(v[1]), float64(v[2])}, ramps.At(x, y), tolerance) {
				t.Fatalf("%s has %.3f at %d, %d; want %.3f", p.Format, v, x, y, ramps.At(x, y))
			}
		}
	}
}

func TestTIFFsThatLibTIFFWrites(t *testing.T) {
	source := ramps.PNG(t, "ramps.png")
	folder := t.TempDir()
	at := func(name string) string { return filepath.Join(folder, name+".tif") }
	testenv.Run(t, "", testenv.OpenCV(t), "-c", `import cv2, sys
m = cv2.imread(sys.argv[1], cv2.IMREAD_UNCHANGED)
plain = [cv2.IMWRITE_TIFF_COMPRESSION, 1]
cv2.imwrite(sys.argv[2], (m // 257).astype("uint8"), plain)
cv2.imwrite(sys.argv[3], m, plain)
cv2.imwrite(sys.argv[4], (m / 65535).astype("float32"), plain)`, source, at("8"), at("16"), at("float"))
	for _, c := range [][2]string{
		{"8", "-p separate"},
		{"8", "-p separate -c lzw:2 -r 7"},
		{"8", "-p separate -c packbits -t -w 32 -l 16"},
		{"16", "-8"},
		{"16", "-8 -B -c zip:2 -t -w 16 -l 32"},
		{"float", "-c none"},
		{"float", "-B -c lzw"},
		{"float", "-8 -c zip:3 -r 5"},
	} {
		t.Run(c[0]+" "+c[1], func(t *testing.T) {
			testenv.Run(t, "", "tiffcp", append(strings.Fields(c[1]), at(c[0]), at("copy"))...)
			wantRamps(t, at("copy"), 0.015)
			whole := []byte(testenv.ReadFile(t, at("copy")))
			for length := 1; length < len(whole)/2; length *= 3 {
				if _, err := picture.Decode(t.Context(), whole[:length], "cut.tif", picture.Options{}); err == nil {
					t.Errorf("its first %d bytes were taken for a picture", length)
				}
			}
		})
	}
}

func TestWebPIsReadAtItsOwnRange(t *testing.T) {
	for options, tolerance := range map[string]float64{"-lossless": 0.015, "-q 100 -sharp_yuv": 0.03} {
		path := filepath.Join(t.TempDir(), "ramps.webp")
		testenv.Run(t, "", "cwebp", append(strings.Fields(options), "-quiet", ramps.PNG(t, "ramps.png"), "-o", path)...)
		wantRamps(t, path, tolerance)
		testenv.Must(t, os.Rename(path, path+".download"))
		wantRamps(t, path+".download", tolerance)
	}
}

func TestOtherFormatsNameAConverter(t *testing.T) {
	for start, converter := range map[string]string{
		"\x00\x00\x00\x18ftypheic": "heif-convert", "\x00\x00\x00\x1cftypavif": "avifdec", "\xff\x0a": "djxl",
		"%PDF-1.7": "pdfimages", "BM": "imagemagick",
	} {
		_, err := picture.Decode(t.Context(), []byte(start+strings.Repeat("\x00", 99)), "p.bmp", picture.Options{})
		testenv.WantError(t, err, converter)
	}
}
