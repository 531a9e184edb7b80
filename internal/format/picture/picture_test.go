package picture_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"image"
	"image/color"
	"image/jpeg"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/image/tiff"

	"github.com/tristim/tristim/internal/format/picture"
	"github.com/tristim/tristim/internal/test/testenv"
)

const width, height = 48, 32

func truth(x, y int) [3]float64 {
	return [3]float64{0.2 + 0.5*float64(x)/width, 0.1 + 0.7*float64(y)/height, 0.6}
}

func ramp() image.Image {
	m := image.NewRGBA64(image.Rect(0, 0, width, height))
	for i := range width * height {
		v := truth(i%width, i/width)
		m.SetRGBA64(i%width, i/width, color.RGBA64{
			uint16(65535 * v[0]), uint16(65535 * v[1]), uint16(65535 * v[2]), 65535,
		})
	}
	return m
}

func encoded(tb testing.TB, extension string) []byte {
	var file bytes.Buffer
	switch extension {
	case ".png":
		testenv.Must(tb, png.Encode(&file, ramp()))
	case ".tif":
		testenv.Must(tb, tiff.Encode(&file, ramp(), nil))
	default:
		testenv.Must(tb, jpeg.Encode(&file, ramp(), &jpeg.Options{Quality: 98}))
	}
	return file.Bytes()
}

func decode(t *testing.T, data []byte, name string, options picture.Options) *picture.Picture {
	t.Helper()
	p, err := picture.Decode(t.Context(), data, name, options)
	testenv.Must(t, err)
	return p
}

func furthest(p *picture.Picture, want func(x, y int) [3]float64) (worst float64) {
	w, h := p.Size()
	row := make([][3]float32, w)
	for y := range h {
		p.ReadRow(0, y, row)
		for x, got := range row {
			for c, v := range want(x, y) {
				worst = max(worst, math.Abs(v-float64(got[c])))
			}
		}
	}
	return worst
}

func TestFilesAsFFmpegWritesThem(t *testing.T) {
	for options, tolerance := range map[string]float64{
		"png -pix_fmt rgb48be":                        1e-4,
		"png -pix_fmt rgba":                           0.005,
		"tiff -pix_fmt rgb48le -compression_algo lzw": 1e-4,
		"tiff -pix_fmt rgb24":                         0.005,
		"ppm -pix_fmt rgb48be":                        1e-4,
		"mjpeg -q:v 1 -pix_fmt yuvj422p":              0.025,
	} {
		data := testenv.Run(t, string(encoded(t, ".png")), "ffmpeg",
			strings.Fields("-v error -i - -f image2pipe -c:v "+options+" -")...)
		if worst := furthest(decode(t, []byte(data), "picture", picture.Options{}), truth); worst > tolerance {
			t.Errorf("%s: off by %.4f", options, worst)
		}
	}
}

func TestEXIFOrientationsAsOpenCVTurnsThem(t *testing.T) {
	folder := t.TempDir()
	plain := encoded(t, ".jpg")
	files := map[string][]byte{}
	for o := range byte(8) {
		exif := "\xff\xe1\x00\x22Exif\x00\x00MM\x00*\x00\x00\x00\x08\x00\x01\x01\x12\x00\x03\x00\x00\x00\x01\x00" +
			string(rune(o+1)) + "\x00\x00\x00\x00\x00\x00"
		path := filepath.Join(folder, fmt.Sprint(o+1, ".jpg"))
		files[path] = slices.Concat(plain[:2], []byte(exif), plain[2:])
		testenv.Must(t, os.WriteFile(path, files[path], 0o600))
	}
	testenv.Run(t, "", testenv.OpenCV(t),
		"-c", "import cv2, glob, sys\nfor f in glob.glob(sys.argv[1] + '/*.jpg'): "+
			"cv2.imwrite(f + '.png', cv2.imread(f))", folder)
	for path, data := range files {
		turned, err := os.ReadFile(path + ".png")
		testenv.Must(t, err)
		want, err := png.Decode(bytes.NewReader(turned))
		testenv.Must(t, err)
		if worst := furthest(decode(t, data, path, picture.Options{}), func(x, y int) [3]float64 {
			r, g, b, _ := want.At(x, y).RGBA()
			return [3]float64{float64(r) / 65535, float64(g) / 65535, float64(b) / 65535}
		}); worst > 0.03 {
			t.Errorf("%s: off by %.3f", filepath.Base(path), worst)
		}
	}
}

func TestBayerFrames(t *testing.T) {
	for _, order := range []string{"RGGB", "BGGR", "GRBG", "GBRG"} {
		data := fmt.Appendf(nil, "P5\n# a comment\n%d %d\n65535\n", width, height)
		for i := range width * height {
			x, y := i%width, i/width
			data = binary.BigEndian.AppendUint16(data,
				uint16(256+3839*truth(x, y)[strings.IndexByte("RGB", order[y%2*2+x%2])]))
		}
		options := picture.Options{Black: 256, White: 4095}
		guessed := decode(t, data, "frame.pgm", options)
		if guessed.Bayer != order {
			guessed = guessed.Swapped()
		}
		options.Bayer = strings.ToLower(order)
		if worst := max(furthest(guessed, truth),
			furthest(decode(t, data, "frame.pgm", options), truth)); worst > 0.012 || guessed.Bayer != order ||
			!guessed.Linear {
			t.Errorf("%s: off by %.3f, as %s", order, worst, guessed.Bayer)
		}
	}
}

func TestRawFiles(t *testing.T) {
	testenv.Program(t, "dcraw_emu")
	data, err := picture.Load(testenv.Data(t, "charts/passport_canon_kiss_x4.dng"))
	testenv.Must(t, err)
	p := decode(t, data, "-misnamed.tif", picture.Options{})
	if w, h := p.Size(); w != 1734 || h != 1156 || !p.Linear {
		t.Errorf("got %d×%d, %s", w, h, p.Format)
	}
	_, err = picture.Decode(t.Context(), data[:len(data)/2], "half.dng", picture.Options{})
	testenv.WantError(t, err, "cut short")
	_, err = picture.Decode(t.Context(), []byte("Dear all"), "letter.nef", picture.Options{})
	testenv.WantError(t, err, "nor a whole raw file")
	t.Setenv("PATH", t.TempDir())
	_, err = picture.Decode(t.Context(), data, "a.dng", picture.Options{})
	testenv.WantError(t, err, "libraw-bin")
}

func TestBadPictures(t *testing.T) {
	huge := encoded(t, ".png")[:33]
	copy(huge[16:], "\x00\x00\x4e\x20\x00\x00\x4e\x20")
	binary.BigEndian.PutUint32(huge[29:], crc32.ChecksumIEEE(huge[12:29]))
	cases := map[string]string{
		"":                     "empty",
		"Dear all":             "not a JPEG",
		string(huge):           "20000×20000 pixels, and the limit is 200 megapixels",
		"P6 99999 99999 255\n": "the limit",
		"P6 16 16 255\nabc":    "cut short",
		"P5 16 16 0\n":         "damaged",
		"P5 16 16 255\n" + strings.Repeat("a", 256): "no Bayer pattern",
	}
	for _, extension := range []string{".png", ".tif", ".jpg"} {
		data := encoded(t, extension)
		cases[string(data[:len(data)*9/10])] = "cut short"
	}
	for data, phrase := range cases {
		_, err := picture.Decode(t.Context(), []byte(data), "picture.png", picture.Options{})
		testenv.WantError(t, err, phrase)
	}
}

func FuzzDecode(f *testing.F) {
	for _, extension := range []string{".png", ".tif", ".jpg"} {
		f.Add(encoded(f, extension))
	}
	f.Add([]byte("P5 8 8 255\n" + strings.Repeat("az", 32)))
	f.Fuzz(func(t *testing.T, data []byte) {
		t.Setenv("PATH", "") // LibRaw is not what is being tried
		if p, err := picture.Decode(t.Context(), data, "picture.png", picture.Options{}); err == nil {
			if worst := furthest(p, truth); math.IsNaN(worst) {
				t.Error("a pixel is no number")
			}
		}
	})
}
