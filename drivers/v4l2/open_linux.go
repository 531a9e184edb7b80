package v4l2

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"io/fs"
	"os"
	"slices"
	"time"
	"unsafe"

	"github.com/blackjack/webcam"
	"github.com/blackjack/webcam/ioctl"
	"golang.org/x/sys/unix"

	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/internal/fault"
)

const (
	buffers = 3
	// frameTimeout allows for exposures of a few seconds.
	frameTimeout = 15 * time.Second
)

type node struct {
	*webcam.Webcam
	path string
}

// Open opens a node such as /dev/video0. It changes nothing yet.
func Open(path string) (Device, error) {
	camera, err := webcam.Open(path)
	if err != nil {
		return nil, explain(path, err)
	}
	return &node{camera, path}, nil
}

func explain(path string, err error) error {
	switch {
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, unix.ENODEV), errors.Is(err, unix.ENXIO),
		errors.Is(err, unix.EIO):
		return fault.New(drivers.ErrGone, "there is no camera at %s (%v); plug it in, and see tristim devices",
			path, err)
	case errors.Is(err, fs.ErrPermission):
		return fault.New(drivers.ErrNeedsPerson, "you may not open %s; join the group video, and log in again", path)
	case errors.Is(err, unix.EBUSY):
		return fault.New(drivers.ErrBusy, "%s is in use; close the program that has it", path)
	}
	return fault.New(drivers.ErrGarbled, "%s does not stream pictures (%v); see tristim devices for those that do",
		path, err)
}

func (n *node) Identity() drivers.Identity {
	name, _ := n.GetName() // Open has made the same request
	bus, _ := n.GetBusInfo()
	return drivers.Identity{Model: name, Serial: bus}
}

func (n *node) Formats() (formats []Format) {
	for code := range n.GetSupportedFormats() {
		f := Format{FourCC: string(binary.LittleEndian.AppendUint32(nil, uint32(code)))}
		for _, size := range n.GetSupportedFrameSizes(code) {
			if int(size.MaxWidth)*int(size.MaxHeight) > f.Width*f.Height {
				f.Width = int(size.MaxWidth)
				f.Height = int(size.MaxHeight)
			}
		}
		formats = append(formats, f)
	}
	slices.SortFunc(formats, func(a, b Format) int { return cmp.Compare(a.FourCC, b.FourCC) })
	return formats
}

func (n *node) Controls() (controls []Control) {
	for id, c := range n.GetControls() {
		controls = append(controls, Control{uint32(id), c.Name, c.Min, c.Max, c.Step})
	}
	return controls
}

func (n *node) Get(id uint32) (int32, error) { return n.GetControl(webcam.ControlID(id)) }

func (n *node) Set(id uint32, value int32) error { return n.SetControl(webcam.ControlID(id), value) }

func (n *node) Start(f Format) (Format, error) {
	const unlistedSize = 4096 // a driver that lists no sizes takes its nearest
	code := webcam.PixelFormat(binary.LittleEndian.Uint32([]byte(f.FourCC)))
	_, _, _, err := n.SetImageFormat(code, uint32(cmp.Or(f.Width, unlistedSize)),
		uint32(cmp.Or(f.Height, unlistedSize)))
	if err == nil {
		f, err = currentFormat(n.path)
	}
	if err == nil {
		err = errors.Join(n.SetBufferCount(buffers), n.StartStreaming())
	}
	if err != nil {
		return f, explain(n.path, err)
	}
	return f, nil
}

// currentFormat asks with VIDIOC_G_FMT, as the library tells neither the size
// that the driver took, nor the stride, nor the encoding.
func currentFormat(path string) (Format, error) {
	const videoCapture, getFormat = 1, 4
	const (
		rec709Space    = 3
		jpegSpace      = 7
		rec709Encoding = 2
		fullRange      = 1
	)
	request := struct {
		kind uint32
		_    [0]uintptr // the union that follows holds pointers

		width, height, fourCC, field, stride, size, space, private, flags, encoding, quantisation uint32
		_                                                                                         [200 - 11*4]byte
	}{kind: videoCapture}
	file, err := os.Open(path)
	if err != nil {
		return Format{}, err
	}
	defer file.Close()
	_, _, errno := unix.Syscall(unix.SYS_IOCTL, file.Fd(), ioctl.IoRW('V', getFormat, unsafe.Sizeof(request)),
		uintptr(unsafe.Pointer(&request))) //nolint:gosec // an ioctl takes a pointer
	if errno != 0 {
		return Format{}, errno
	}
	return Format{
		FourCC:    string(binary.LittleEndian.AppendUint32(nil, request.fourCC)),
		Width:     int(request.width),
		Height:    int(request.height),
		Stride:    int(request.stride),
		FullRange: request.quantisation == fullRange || request.quantisation == 0 && request.space == jpegSpace,
		Rec709:    request.encoding == rec709Encoding || request.encoding == 0 && request.space == rec709Space,
	}, nil
}

func (n *node) Next(ctx context.Context) ([]byte, error) {
	// Buffers that filled while nobody asked hold old pictures.
	for range 2 * buffers {
		if _, err := n.ReadFrame(); err != nil {
			break
		}
	}
	for deadline := time.Now().Add(frameTimeout); time.Now().Before(deadline) && ctx.Err() == nil; {
		_ = n.WaitForFrame(1) // whatever is amiss shows in the next call
		data, index, err := n.GetFrame()
		if errors.Is(err, unix.EAGAIN) {
			continue
		}
		if err == nil {
			data = slices.Clone(data)
			err = n.ReleaseFrame(index)
		}
		if err != nil {
			return nil, explain(n.path, err)
		}
		return data, nil
	}
	return nil, cmp.Or(ctx.Err(), fault.New(drivers.ErrTimeout,
		"%s sent no picture in %v; unplug it, plug it in again and retry", n.path, frameTimeout))
}
