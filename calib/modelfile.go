package calib

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/internal/spline"
	"github.com/tristim/tristim/internal/base/vec"
)

const (
	modelFormat   = "tristim-model"
	modelVersion  = 2 // which adds the floor
	maxModelBytes = 16 << 20
)

type modelHeader struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
}

// modelFile is a model as it is stored. It has exactly one of the three forms,
// each of which gives XYZ as a fraction of white's Y.
type modelFile struct {
	modelHeader
	Method string     `json:"method"`
	Device Device     `json:"device"`
	White  colour.XYZ `json:"white"`

	Steps      *quantisation     `json:"steps,omitempty"`
	Polynomial *polynomial       `json:"polynomial,omitempty"`
	ThinPlate  *spline.ThinPlate `json:"thin_plate,omitempty"`
	Shaper     *shaper           `json:"shaper,omitempty"`
	Residual   *residual         `json:"residual,omitempty"` // corrects Shaper
	Floor      *floor            `json:"floor,omitempty"`    // bounds Polynomial

	balance *whiteBalance // only while a profile is made
}

// at evaluates the form, on values that have already been through the steps.
func (f *modelFile) at(rgb colour.RGB) colour.XYZ {
	if b := f.balance; b != nil {
		return f.formAt(colour.Diagonal(b.channels).Apply(rgb)).Scale(b.exposure)
	}
	return f.formAt(rgb)
}

func (f *modelFile) formAt(rgb colour.RGB) colour.XYZ {
	switch {
	case f.Polynomial != nil:
		return f.Floor.apply(rgb, f.Polynomial.at(rgb), f.White)
	case f.ThinPlate != nil:
		return f.ThinPlate.At(rgb)
	case f.Residual != nil:
		return f.Residual.correct(rgb, f.Shaper.at(rgb), f.White.Scale(1/f.White.Y()))
	}
	return f.Shaper.at(rgb)
}

// WriteJSON saves the model in a form that every later version can read.
func (m *Model) WriteJSON(w io.Writer) error {
	file := m.file
	file.modelHeader = modelHeader{modelFormat, modelVersion}
	if file.Floor == nil { // earlier releases can read it too
		file.Version = 1
	}
	return json.NewEncoder(w).Encode(file)
}

// ReadModel loads what [Model.WriteJSON] saved.
func ReadModel(r io.Reader) (*Model, error) {
	text, err := io.ReadAll(io.LimitReader(r, maxModelBytes+1))
	if err != nil {
		return nil, err
	}
	if len(text) > maxModelBytes {
		return nil, fmt.Errorf("not a tristim model: no model is larger than %d MB", maxModelBytes>>20)
	}
	var file modelFile
	if err := json.Unmarshal(text, &file.modelHeader); err != nil {
		return nil, fmt.Errorf("not a tristim model, or a damaged one (%w); make one with tristim fit", err)
	}
	if file.Format != modelFormat {
		return nil, errors.New("this JSON is not a tristim model; make one with tristim fit")
	}
	if file.Version > modelVersion {
		return nil, fmt.Errorf("the model has format version %d and this tristim reads up to %d; upgrade tristim",
			file.Version, modelVersion)
	}
	if err = json.Unmarshal(text, &file); err == nil {
		err = cmp.Or(file.check(), checkWhole(text, &file))
	}
	if err != nil {
		return nil, fmt.Errorf("the model is damaged (%w); fit it again from its readings", err)
	}
	return &Model{file: file}, nil
}

// checkWhole catches what encoding/json lets by: it fills a missing field or a
// short array with zeros, and drops the end of a long one. Each changes how
// many numbers there are.
func checkWhole(text []byte, file *modelFile) error {
	again, err := json.Marshal(file)
	if err != nil {
		return err
	}
	if found, want := countNumbers(text), countNumbers(again); found != want {
		return fmt.Errorf("it has %d numbers where its form has %d", found, want)
	}
	return nil
}

func countNumbers(text []byte) int {
	decoder := json.NewDecoder(bytes.NewReader(text))
	count := 0
	for token, err := decoder.Token(); err == nil; token, err = decoder.Token() {
		if _, ok := token.(float64); ok {
			count++
		}
	}
	return count
}

func (f *modelFile) check() error {
	if _, known := findMethod(f.Method); !known {
		return fmt.Errorf("unknown method %q", f.Method)
	}
	if f.Device != Display && f.Device != Camera {
		return fmt.Errorf("unknown device %q", f.Device)
	}
	if !plausibleWhite(f.White) {
		return errors.New("no usable white")
	}
	if err := cmp.Or(f.checkForm(), f.Steps.check(), f.Floor.check()); err != nil {
		return err
	}
	for _, rgb := range []colour.RGB{colour.Grey(0), {0.25, 0.5, 0.75}, colour.Grey(1)} {
		if size := vec.Length(f.at(rgb)); math.IsNaN(size) || size > largest {
			return errors.New("its predictions are not finite")
		}
	}
	return nil
}

func (f *modelFile) checkForm() error {
	switch {
	case f.Polynomial != nil && f.ThinPlate == nil && f.Shaper == nil && f.Residual == nil:
		return f.Polynomial.check()
	case f.ThinPlate != nil && f.Polynomial == nil && f.Shaper == nil && f.Residual == nil:
		return checkCentres(f.ThinPlate.Centres, f.ThinPlate.Weights)
	case f.Shaper != nil && f.Polynomial == nil && f.ThinPlate == nil:
		return cmp.Or(f.Shaper.check(), f.Residual.check())
	}
	return errors.New("it must have exactly one of polynomial, thin_plate and shaper")
}

func checkCentres(centres, weights []spline.Vec) error {
	if len(centres) == 0 || len(centres) != len(weights) {
		return fmt.Errorf("a spline has %d centres and %d weights", len(centres), len(weights))
	}
	return nil
}
