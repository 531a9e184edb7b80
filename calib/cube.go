package calib

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"strconv"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/internal/gamut"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/base/lut3d"
)

const (
	// inGamutError is the ΔE00 within which the nearest colour is the colour itself, given the table's interpolation.
	inGamutError = 0.02
	// Video range runs from videoBlack to videoBlack + videoSpan.
	videoBlack, videoSpan = 16.0 / 255, 219.0 / 255
)

// CubeOptions shape a 3D LUT. The zero value takes full-range Rec. 709 to the
// display on 33 points, with a D65 white. A camera's LUT goes the other way, from
// the camera to Source, by default on 65 points, and uses only the first three options.
type CubeOptions struct {
	// Source is the video's colour space: "rec709" or "rec2020", with the
	// BT.1886 curve, or "srgb" or "p3" (Display P3), with the sRGB curve.
	Source string
	// Size is 17, 33 or 65.
	Size int
	// VideoRange puts black at 16/255 and white at 235/255, going in and out.
	VideoRange bool
	// NativeWhite keeps the display's own white. Otherwise white is D65, as
	// bright as the display can make it.
	NativeWhite bool
	// White, if set, is the white to show, in the model's unit.
	White colour.XYZ
	// Tone, if set, replaces the source's curve. It gives the light above black, from 0 to 1.
	Tone func(signal float64) float64
}

type videoSpace struct {
	primaries colour.Primaries
	bt1886    bool
}

var videoSpaces = map[string]videoSpace{
	"rec709": {colour.SRGB(), true}, "rec2020": {colour.Rec2020(), true},
	"srgb": {colour.SRGB(), false}, "p3": {colour.P3(), false},
}

func (o CubeOptions) withDefaults() CubeOptions {
	o.Source = cmp.Or(o.Source, "rec709")
	o.Size = cmp.Or(o.Size, 33)
	return o
}

// Check reports whether WriteCube accepts the options.
func (o CubeOptions) Check() error {
	o = o.withDefaults()
	if _, known := videoSpaces[o.Source]; !known {
		return fmt.Errorf("unknown source colour space %q; use rec709, srgb, p3 or rec2020", o.Source)
	}
	if o.Size != 17 && o.Size != 33 && o.Size != 65 {
		return fmt.Errorf("a 3D LUT cannot have %d points; use 17, 33 or 65", o.Size)
	}
	return nil
}

// WriteCube writes a .cube 3D LUT that makes a display show the source colour
// space. Colours out of its gamut become the nearest within, smoothed so that no gradient
// jumps. A camera's LUT takes its RGB to that colour space.
func (m *Model) WriteCube(w io.Writer, options CubeOptions) error {
	if err := options.Check(); err != nil {
		return err
	}
	if m.file.Device == Camera { // linear values need every point that they can get near black
		options.Size = cmp.Or(options.Size, 65)
	}
	options = options.withDefaults()
	title := options.Source + " to display"
	var convert func(colour.RGB) colour.RGB
	switch {
	case m.file.Device == Camera:
		title = "camera to " + options.Source
		convert = m.cameraToVideo(options)
	case options.VideoRange:
		convert = inVideoRange(m.videoToDevice(options))
	default:
		convert = m.videoToDevice(options)
	}
	// The format has red changing fastest.
	lut := lut3d.Tabulate(options.Size, func(p gamut.Vec) gamut.Vec { return convert(colour.RGB{p[2], p[1], p[0]}) })

	out := bufio.NewWriter(w)
	fmt.Fprintf(out, "TITLE \"%s\"\nLUT_3D_SIZE %d\n", title, options.Size)
	for _, rgb := range lut.Values {
		line := out.AvailableBuffer()
		for c, v := range rgb {
			line = append(strconv.AppendFloat(line, v, 'f', 6, 64), "  \n"[c])
		}
		_, _ = out.Write(line) // Flush reports it
	}
	return out.Flush()
}

// videoToDevice is exact on the nodes of a full-range LUT, and interpolates in light between them.
func (m *Model) videoToDevice(options CubeOptions) func(colour.RGB) colour.RGB {
	const fewestNodes = 33
	solver := gamut.NewSolver(m.labTable().At)
	white := m.cubeWhite(options, solver)
	black := m.file.at(colour.Grey(0))
	toXYZ := colour.Bradford(colour.D65(), white).Mul(videoSpaces[options.Source].primaries.Matrix(colour.D65()))
	curve := options.curve(min(max(black.Y()/white.Y(), 0), 0.5))
	mapping := solver.Map(gamut.Lattice{
		Light: tone.Sample(max(options.Size, fewestNodes), curve),
		Lab: func(light gamut.Vec) colour.Lab {
			// The display's own black fades out towards white, so neither is clipped.
			want := colour.XYZ(toXYZ.Apply(light))
			return colour.XYZ(plus(want, 1-want.Y()/white.Y(), black)).Lab(m.relativeWhite())
		},
	})
	return func(signal colour.RGB) colour.RGB {
		place := mapping.Place(gamut.Vec{curve(signal[0]), curve(signal[1]), curve(signal[2])})
		return m.deviceValues(gamut.Point(mapping.Drives.At(place)))
	}
}

// curve returns the light above black for each signal, on a display whose black is that share of its white.
func (o CubeOptions) curve(floor float64) func(float64) float64 {
	switch {
	case o.Tone != nil:
		return o.Tone
	case videoSpaces[o.Source].bt1886:
		return func(v float64) float64 { return (tone.BT1886(v, floor) - floor) / (1 - floor) }
	}
	return tone.SRGB
}

// cubeWhite returns the colour that the source's white becomes, as a share of the display's.
func (m *Model) cubeWhite(options CubeOptions, solver *gamut.Solver) colour.XYZ {
	switch {
	case options.White.Y() > 0:
		return options.White.Scale(1 / m.file.White.Y())
	case options.NativeWhite:
		return m.profileWhite()
	}
	return brightest(colour.D65(), m.profileWhite().Y(), func(xyz colour.XYZ) bool {
		lab := xyz.Lab(m.relativeWhite())
		return colour.DeltaE2000(m.labTable().At(solver.Nearest(lab)), lab) < inGamutError
	})
}

// brightest returns the most of a colour, up to a luminance, that is reachable.
func brightest(hue colour.XYZ, most float64, reachable func(colour.XYZ) bool) colour.XYZ {
	low, high := most/10, most
	for range 16 {
		if middle := (low + high) / 2; reachable(hue.Scale(middle)) {
			low = middle
		} else {
			high = middle
		}
	}
	return hue.Scale(low)
}

// inVideoRange carries on past white in a straight line. White falls between
// two nodes, so clipping there would dim it.
func inVideoRange(convert func(colour.RGB) colour.RGB) func(colour.RGB) colour.RGB {
	return func(signal colour.RGB) colour.RGB {
		full := times(1/videoSpan, plus(signal, -videoBlack, colour.Grey(1)))
		excess := max(1, full[0], full[1], full[2])
		return clamp(plus(colour.Grey(videoBlack), videoSpan*excess, convert(clamp(times(1/excess, full)))))
	}
}
