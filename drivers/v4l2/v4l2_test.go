package v4l2_test

import (
	"bytes"
	"context"
	"errors"
	"image"
	"image/jpeg"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/v4l2"
	"github.com/tristim/tristim/internal/format/picture"
	"github.com/tristim/tristim/internal/test/testenv"
)

const exposureMode, exposureTime, autoWhite = 0x009a0901, 0x009a0902, 0x0098090c

// still is a device that always sends the same bytes.
type still struct {
	format v4l2.Format
	data   []byte
	values map[uint32]int32
}

func (s *still) Identity() drivers.Identity               { return drivers.Identity{} }
func (s *still) Formats() []v4l2.Format                   { return []v4l2.Format{{FourCC: "H264"}, s.format} }
func (s *still) Get(id uint32) (int32, error)             { return s.values[id], nil }
func (s *still) Start(f v4l2.Format) (v4l2.Format, error) { return f, nil }
func (s *still) Next(context.Context) ([]byte, error)     { return s.data, nil }
func (s *still) Close() error                             { return nil }

func (s *still) Controls() (controls []v4l2.Control) {
	for id := range s.values {
		controls = append(controls, v4l2.Control{
			ID:   id,
			Name: map[uint32]string{exposureTime: "Time"}[id],
			Min:  3,
			Max:  2047,
			Step: 5,
		})
	}
	return controls
}

func (s *still) Set(id uint32, value int32) error {
	if id == exposureTime && s.values[exposureMode] != 1 {
		return errors.New("permission denied")
	}
	s.values[id] = value
	return nil
}

func decode(t *testing.T, frame drivers.Frame) *picture.Picture {
	t.Helper()
	p, err := picture.Decode(t.Context(), frame.Data, frame.Name, picture.Options{Bayer: frame.Bayer})
	testenv.Must(t, err)
	return p
}

func shoot(t *testing.T, device v4l2.Device, fourCC string) (drivers.Frame, error) {
	t.Helper()
	camera, err := v4l2.New(t.Context(), device, fourCC)
	testenv.Must(t, err)
	frame, err := camera.Capture(t.Context())
	testenv.Must(t, camera.Close())
	return frame, err
}

func pixel(p *picture.Picture, x, y int) [3]float64 {
	var rgb [1][3]float32
	p.ReadRow(x, y, rgb[:])
	return [3]float64{float64(rgb[0][0]), float64(rgb[0][1]), float64(rgb[0][2])}
}

func TestControlsAreLockedRecordedAndRestored(t *testing.T) {
	before := map[uint32]int32{exposureMode: 3, exposureTime: 158, autoWhite: 1}
	device := &still{v4l2.Format{FourCC: "RGGB", Width: 8, Height: 8}, make([]byte, 64), maps.Clone(before)}
	camera, err := v4l2.New(t.Context(), device, "")
	testenv.Must(t, err)
	testenv.Must(t, camera.SetExposure(t.Context(), 5))
	frame, err := camera.Capture(t.Context())
	testenv.Must(t, err)
	if device.values[autoWhite] != 0 || frame.Settings["Time"] != "2043" {
		t.Errorf("the controls are %v, and recorded as %v", device.values, frame.Settings)
	}
	device.data = device.data[:63]
	if _, err := camera.Capture(t.Context()); !errors.Is(err, drivers.ErrGarbled) {
		t.Errorf("a short frame gave %v", err)
	}
	testenv.Must(t, camera.Close())
	if !maps.Equal(device.values, before) {
		t.Errorf("the controls are left as %v", device.values)
	}
	_, err = v4l2.New(t.Context(), device, "H264")
	testenv.WantError(t, err, "use one of RGGB")
}

func TestFormatsAsFFmpegWritesThem(t *testing.T) {
	for fourCC, name := range map[string]string{
		"RGB3": "rgb24",
		"BGR3": "bgr24",
		"YUYV": "yuyv422",
		"UYVY": "uyvy422",
		"NV12": "nv12",
		"YU12": "yuv420p",
	} {
		data := testenv.Run(t, strings.Repeat("\xc0\x60\x20", 16*8)+strings.Repeat("\x20\x80\xe0", 16*8), "ffmpeg",
			strings.Fields("-v error -f rawvideo -pix_fmt rgb24 -s 16x16 -i - -f rawvideo -sws_flags "+
				"neighbor+accurate_rnd -pix_fmt "+name+" -")...)
		frame, err := shoot(t, &still{
			format: v4l2.Format{FourCC: fourCC, Width: 16, Height: 16},
			data:   []byte(data),
		}, "")
		testenv.Must(t, err)
		p := decode(t, frame)
		if top, bottom := pixel(p, 5, 2),
			pixel(p, 14, 15); !testenv.Near(top, [3]float64{0.753, 0.376, 0.125}, 0.012) ||
			!testenv.Near(bottom, [3]float64{0.125, 0.502, 0.878}, 0.012) {
			t.Errorf("%s: got %.3f and %.3f", fourCC, top, bottom)
		}
	}
}

func TestMJPEGWithoutHuffmanTables(t *testing.T) {
	var file bytes.Buffer
	testenv.Must(t, jpeg.Encode(&file, &image.RGBA{
		Pix:    bytes.Repeat([]byte{204, 102, 51, 255}, 256),
		Stride: 64,
		Rect:   image.Rect(0, 0, 16, 16),
	}, nil))
	data := file.Bytes()
	data = slices.Delete(data, bytes.Index(data, []byte{0xff, 0xc4}), bytes.Index(data, []byte{0xff, 0xda}))
	if _, err := jpeg.Decode(bytes.NewReader(data)); err == nil {
		t.Fatal("the frame decodes as it is")
	}
	frame, err := shoot(t, &still{format: v4l2.Format{FourCC: "MJPG"}, data: data}, "")
	testenv.Must(t, err)
	if !testenv.Near(pixel(decode(t, frame), 8, 8), [3]float64{0.8, 0.4, 0.2}, 0.015) {
		t.Errorf("got %.3f", pixel(decode(t, frame), 8, 8))
	}
}
