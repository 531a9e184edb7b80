package icc

import (
	"errors"
	"fmt"
	"strings"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/tone"
)

// Display is what a display's profile says, whichever program wrote it.
type Display struct {
	// White is the display's own, with Y = 1.
	White colour.XYZ
	// Luminance is that of white in cd/m², or 0 if the profile does not say.
	Luminance float64
	// VideoLUT is nil if the profile has no curves for the video card.
	VideoLUT *tone.Curves

	stages []stage
}

// stage is one step from RGB towards the connection space.
type stage func([3]float64) [3]float64

// XYZ returns the relative colorimetric colour, in which white is D50.
func (d *Display) XYZ(rgb colour.RGB) colour.XYZ {
	for _, next := range d.stages {
		rgb = next(rgb)
	}
	return colour.XYZ(rgb)
}

// ReadDisplay reads an RGB display's profile of version 2 or 4, and refuses any other kind.
func ReadDisplay(profile []byte) (*Display, error) {
	if !IsProfile(profile) {
		return nil, errors.New("it is not an ICC profile; give a display's .icc or .icm file")
	}
	if class, space := string(profile[12:16]), string(profile[16:20]); class != "mntr" || space != "RGB " {
		kinds := map[string]string{
			"scnr": "a camera or scanner",
			"prtr": "a printer",
			"link": "a device link",
			"spac": "a colour space",
			"nmcl": "named colours",
			"abst": "an effect",
		}
		kind, known := kinds[class]
		if !known {
			kind = fmt.Sprintf("the class %q in %q", class, strings.TrimSpace(space))
		}
		return nil, fmt.Errorf("it is the profile of %s, and not of an RGB display; give a display's profile", kind)
	}
	return ReadRGB(profile)
}

// ReadRGB is [ReadDisplay] for any RGB profile that a picture can have embedded: a colour space's or a camera's too.
func ReadRGB(profile []byte) (*Display, error) {
	if IsProfile(profile) && string(profile[16:20]) != "RGB " {
		return nil, fmt.Errorf("it is a profile of %q, and not of RGB; convert the picture to RGB",
			strings.TrimSpace(string(profile[16:20])))
	}
	tags, err := readTags(profile)
	d := &Display{}
	if err == nil {
		err = d.decode(tags, string(profile[20:24]) == "Lab ")
	}
	if err != nil {
		return nil, damaged(err)
	}
	return d, nil
}

func (d *Display) decode(tags map[string][]byte, lab bool) (err error) {
	open := func(signature string) *cursor { return &cursor{tag: signature, data: tags[signature], err: &err} }
	d.White = open("wtpt").xyz()
	// With an adaptation, the stated white may be D50 and not the display's.
	if tags["chad"] != nil && colour.DeltaE76(d.White.Lab(colour.D50()), colour.Lab{100, 0, 0}) < 0.1 {
		if undo, ok := open("chad").skip(8).matrix().Inverse(); ok {
			d.White = undo.Apply(colour.D50())
		}
	}
	if tags["lumi"] != nil {
		d.Luminance = max(open("lumi").xyz().Y(), 0)
	}
	if tags["vcgt"] != nil {
		d.VideoLUT = open("vcgt").videoLUT()
	}
	switch {
	case tags["A2B1"] != nil:
		d.stages = open("A2B1").lut(lab)
	case tags["A2B0"] != nil:
		d.stages = open("A2B0").lut(lab)
	default:
		curves := [3]func(float64) float64{open("rTRC").curve(), open("gTRC").curve(), open("bTRC").curve()}
		d.stages = []stage{
			eachChannel(curves),
			colour.Matrix{open("rXYZ").xyz(), open("gXYZ").xyz(), open("bXYZ").xyz()}.Transpose().Apply,
		}
	}
	if err != nil {
		return err
	}
	if top := d.XYZ(colour.Grey(1)).Y(); !(min(d.White[0], d.White[1], d.White[2]) > 0 && top > 0.5 && top < 2) {
		return errors.New("its white is not a colour")
	}
	d.White = d.White.Scale(1 / d.White.Y())
	return nil
}

func eachChannel(curves [3]func(float64) float64) stage {
	return func(v [3]float64) [3]float64 { return [3]float64{curves[0](v[0]), curves[1](v[1]), curves[2](v[2])} }
}
