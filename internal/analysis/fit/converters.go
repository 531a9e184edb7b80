package fit

import (
	"cmp"
	"io"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/analysis/report"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/format/dcp"
)

// SuitsConverters reports whether the model is a linear camera's, of which a raw converter's profiles can be made.
func (o *Result) SuitsConverters() bool {
	_, err := o.report.Model.WhiteRGB()
	return err == nil
}

// Light returns the colour of the light on the chart, and whether it is known. A light that was neither named nor
// measured is estimated from the greys, with the matrix that the raw file came with.
func (o *Result) Light() (white colour.XYZ, known bool) {
	c := o.conditions
	if c == nil || c.Light != "" || c.CameraToXYZ == nil {
		return o.report.Model.White(), c != nil && c.Light != ""
	}
	if rgb, err := o.report.Model.WhiteRGB(); err == nil {
		if white = c.CameraToXYZ.Apply(rgb); report.Kelvin(white) > 0 {
			return white, true
		}
	}
	return o.report.Model.White(), false
}

// CameraModel returns the camera's make and model, as far as the pictures or the readings tell.
func (o *Result) CameraModel() string {
	if o.conditions != nil {
		return cmp.Or(o.conditions.CameraModel, o.readings.Instrument)
	}
	return o.readings.Instrument
}

func (o *Result) writeDCP(w io.Writer, formats Formats) error {
	p := dcp.Profile{
		Camera: cmp.Or(formats.Camera, o.CameraModel()),
		Name:   cmp.Or(formats.Profile.Description, o.report.Title),
	}
	if p.Camera == "" && o.SuitsConverters() {
		return usage.Required("camera_name", `a DCP needs the camera's make and model, such as "Nikon D5100"`)
	}
	for result := o; result != nil; result = result.SecondLight {
		white, _ := result.Light()
		p.Calibrations = append(p.Calibrations,
			dcp.Calibration{Model: result.report.Model, White: white, Kelvin: report.Kelvin(white)})
	}
	return p.Write(w)
}

func (o *Result) isOfRawFiles() bool { return o.conditions != nil && o.conditions.Raw }
