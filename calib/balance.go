package calib

import (
	"errors"
	"math"
	"slices"

	"github.com/tristim/tristim/calib/colour"
)

// WhiteRGB returns the RGB that a camera gives for a perfect white, at the exposure of its chart. It fails for a
// model whose RGB is not in proportion to the light, as white balance means nothing there.
func (m *Model) WhiteRGB() (colour.RGB, error) {
	const (
		lightGrey, darkGrey = 0.4, 0.1
		leeway              = 0.3 // sRGB's curve is off by 1.1
	)
	if m.file.Device != Camera {
		return colour.RGB{}, errors.New("the model is of a display, and only a camera has a white balance")
	}
	if m.file.Floor != nil {
		gain := m.file.at(m.file.Floor.Neutral).Y()
		return times(1/gain, m.file.Floor.Neutral), nil
	}
	white := colour.RGB(times(1/lightGrey, m.RGB(m.file.White.Scale(lightGrey))))
	fromDark := times(1/darkGrey, m.RGB(m.file.White.Scale(darkGrey)))
	if !(slices.Min(white[:]) > 0 && math.Abs(fromDark[1]/white[1]-1) < leeway) {
		return colour.RGB{}, errors.New("the camera's values are not in proportion to the light; " +
			"use a raw file, and take off any black level")
	}
	return white, nil
}

// whiteBalance makes a model take balanced RGB: each channel is multiplied on the way in, and XYZ on the way out.
type whiteBalance struct {
	channels colour.RGB
	exposure float64
}

// balanced returns the model of the same camera after white balance, for which full RGB is white.
func (m *Model) balanced() (*Model, error) {
	white, err := m.WhiteRGB()
	if err != nil {
		return nil, err
	}
	file := m.file
	file.balance = &whiteBalance{channels: white, exposure: 1}
	// A chart that was exposed to the full has a perfect white above full scale.
	if top := slices.Max(white[:]); top > 1 {
		file.balance = &whiteBalance{channels: times(1/top, white), exposure: top}
	}
	return &Model{file: file}, nil
}
