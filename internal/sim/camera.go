package sim

import (
	"context"
	"encoding/binary"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/v4l2"
	"github.com/tristim/tristim/internal/base/simulated"
	"github.com/tristim/tristim/patterns/chart"
)

// Scene is what a simulated camera is shown.
type Scene int

// The scenes.
const (
	ChartScene Scene = iota
	GreyCard
	LensCap
)

// The camera's controls, by their numbers in linux/v4l2-controls.h.
const (
	exposureMode, exposureTime, autoWhite = 0x009a0901, 0x009a0902, 0x0098090c
	manualExposure                        = 1
)

const sensorWidth, sensorHeight, fullScale, blackLevel = 720, 540, 4095, 12

// Camera is a 12-bit Bayer sensor looking into a booth, as a V4L2 device. Like a
// real one it starts in automatic modes, and takes a new exposure two frames late.
type Camera struct {
	booth    Booth
	controls map[uint32]int32
	queue    [2]int32 // the exposures of the frames to come
	light    []float32
	random   *rand.Rand
}

// NewCamera returns one that faces the chart.
func NewCamera(booth Booth) *Camera {
	c := &Camera{
		booth:    booth,
		controls: map[uint32]int32{exposureMode: 3, exposureTime: 333, autoWhite: 1},
		queue:    [2]int32{333, 333},
		random:   rand.New(rand.NewPCG(1, 2)),
	}
	c.Show(ChartScene)
	return c
}

// Show changes what is in front of the lens.
func (c *Camera) Show(scene Scene) {
	c.light = make([]float32, sensorWidth*sensorHeight)
	if scene == LensCap {
		return
	}
	b, curves := c.booth, Sensitivities()
	white := colour.XYZ(curves.Respond(sampled(func(float64) float64 { return 1 }), b.Light))
	unit := 1 / slices.Max(white[:])
	low := chart.Point{math.Inf(1), math.Inf(1)}
	high := chart.Point{math.Inf(-1), math.Inf(-1)}
	colours := make([]colour.XYZ, len(b.Surfaces))
	for i, p := range b.Layout.Patches {
		colours[i] = colour.XYZ(curves.Respond(b.Surfaces[i], b.Light))
		for axis := range 2 {
			low[axis] = min(low[axis], p.Centre[axis]-0.8*p.Size[axis])
			high[axis] = max(high[axis], p.Centre[axis]+0.8*p.Size[axis])
		}
	}
	reach := 0.68 * max(high[0]-low[0], (high[1]-low[1])*sensorWidth/sensorHeight)
	last := 0
	for i := range c.light {
		// The chart stands a little askew, behind a lens that bulges and vignettes.
		x := 2 * (float64(i%sensorWidth) - sensorWidth/2) / sensorWidth
		y := 2 * (float64(i/sensorWidth) - sensorHeight/2) / sensorWidth
		radius := x*x + y*y
		k := reach * (1 + 0.03*radius) / (1 + 0.05*x + 0.04*y)
		at := chart.Point{(low[0]+high[0])/2 + k*(x+0.05*y), (low[1]+high[1])/2 + k*(y-0.05*x)}
		seen := white.Scale(0.4)
		if scene == ChartScene && at[0] > low[0] && at[0] < high[0] && at[1] > low[1] && at[1] < high[1] {
			seen = white.Scale(0.025)
			if b.patchAt(at, &last) {
				seen = colours[last]
			}
		}
		lit := (1 - b.Falloff*(at[0]-low[0])/(high[0]-low[0])) * (1 - 0.04*radius)
		channel := i%2 + i/sensorWidth%2
		c.light[i] = float32(unit * (lit*seen[channel] + b.Glare*white[channel]))
	}
}

// patchAt tries the last patch first, as the next pixel is seldom in another.
func (b Booth) patchAt(at chart.Point, last *int) bool {
	for k := range b.Layout.Patches {
		i := (*last + k) % len(b.Layout.Patches)
		if p := &b.Layout.Patches[i]; 2*math.Abs(at[1]-p.Centre[1]) <= p.Size[1] &&
			2*math.Abs(at[0]-p.Centre[0]) <= p.Size[0] {
			*last = i
			return true
		}
	}
	return false
}

// Next exposes a frame through a rolling shutter, with shot noise and read noise.
func (c *Camera) Next(ctx context.Context) ([]byte, error) {
	// s, electrons, electrons, rad/s, s
	const (
		whiteFills = 0.016
		fullWell   = 12000
		readNoise  = 4
		ripple     = 2 * math.Pi * 100
		readout    = 0.03
	)
	seconds := float64(c.queue[0]) * 1e-4
	gain := 1.0
	c.queue = [2]int32{c.queue[1], c.controls[exposureTime]}
	if c.controls[exposureMode] != manualExposure || c.controls[autoWhite] != 0 {
		gain += 0.1 * c.random.NormFloat64() // hunting
	}
	data := make([]byte, 0, 2*len(c.light))
	phase := 2 * math.Pi * c.random.Float64()
	for y := range sensorHeight {
		start := phase + ripple*readout*float64(y)/sensorHeight
		lamp := 1 + c.booth.Flicker*(math.Sin(start+ripple*seconds)-math.Sin(start))/(ripple*seconds)
		for _, light := range c.light[y*sensorWidth:][:sensorWidth] {
			electrons := fullWell * gain * lamp * float64(light) * seconds / whiteFills
			electrons += math.Sqrt(max(electrons, 0)+readNoise*readNoise) * c.random.NormFloat64()
			data = binary.LittleEndian.AppendUint16(data,
				uint16(min(max(blackLevel+electrons*fullScale/fullWell+0.5, 0), fullScale)))
		}
	}
	return data, ctx.Err()
}

// Identity implements [v4l2.Device].
func (*Camera) Identity() drivers.Identity {
	return drivers.Identity{Model: "Booth camera", Serial: simulated.Mark}
}

// Formats implements [v4l2.Device].
func (*Camera) Formats() []v4l2.Format {
	return []v4l2.Format{{FourCC: "RG12", Width: sensorWidth, Height: sensorHeight}}
}

// Controls implements [v4l2.Device].
func (*Camera) Controls() []v4l2.Control {
	return []v4l2.Control{
		{ID: exposureMode, Name: "Auto Exposure", Max: 3, Step: 1},
		{ID: exposureTime, Name: "Exposure Time, Absolute", Min: 1, Max: 5000, Step: 1},
		{ID: autoWhite, Name: "White Balance, Automatic", Max: 1, Step: 1},
	}
}

// Get implements [v4l2.Device].
func (c *Camera) Get(id uint32) (int32, error) { return c.controls[id], nil }

// Set implements [v4l2.Device].
func (c *Camera) Set(id uint32, value int32) error {
	if id == exposureTime && c.controls[exposureMode] != manualExposure {
		return errors.New("permission denied") // as from a UVC camera
	}
	c.controls[id] = value
	return nil
}

// Start implements [v4l2.Device].
func (*Camera) Start(f v4l2.Format) (v4l2.Format, error) { return f, nil }

// Close implements [v4l2.Device].
func (*Camera) Close() error { return nil }
