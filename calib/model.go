package calib

import (
	"slices"
	"sync"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/internal/gamut"
	"github.com/tristim/tristim/internal/base/lut3d"
)

// Model converts between a device's RGB and XYZ. Get one from [Fit] or
// [ReadModel]. It is safe for concurrent use.
type Model struct {
	file     modelFile
	outliers []int

	axis    lazy[axis]
	table   lazy[*lut3d.Table]
	inverse lazy[*gamut.Solver]
}

// lazy is a value that is built when first needed.
type lazy[T any] struct {
	once  sync.Once
	value T
}

func (l *lazy[T]) get(build func() T) T {
	l.once.Do(func() { l.value = build() })
	return l.value
}

// Method returns the method that made the model. For a camera, that is the one
// that "auto" chose.
func (m *Model) Method() Method {
	method, _ := findMethod(m.file.Method)
	return method
}

// Device returns the kind of device that the model describes.
func (m *Model) Device() Device { return m.file.Device }

// White returns the reference white: a display's as measured, or that of the
// light on a camera's chart.
func (m *Model) White() colour.XYZ { return m.file.White }

// Stepped reports whether the readings showed that the display rounds its
// input to 8 bits, in which case the model does too.
func (m *Model) Stepped() bool { return m.file.Steps != nil && m.file.Steps.Rounded }

// Outliers returns the indices of the samples that the fit rejected because they contradict the rest.
// They are not saved with the model.
func (m *Model) Outliers() []int { return slices.Clone(m.outliers) }

// XYZ returns the colour for the device values. A display's are held to 0..1.
func (m *Model) XYZ(rgb colour.RGB) colour.XYZ {
	if m.file.Device == Display {
		rgb = m.file.Steps.level(clamp(rgb))
	}
	return m.file.at(rgb).Scale(m.file.White.Y())
}

// RGB returns the device values for a colour. For one that is out of gamut, it
// returns those of the nearest colour by a local form of CIEDE2000.
func (m *Model) RGB(xyz colour.XYZ) colour.RGB {
	solver := m.inverse.get(func() *gamut.Solver { return gamut.NewSolver(m.labAt) })
	return m.deviceValues(solver.Nearest(xyz.Lab(m.file.White)))
}

func (m *Model) relativeWhite() colour.XYZ { return m.file.White.Scale(1 / m.file.White.Y()) }
