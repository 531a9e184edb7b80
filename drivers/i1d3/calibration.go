package i1d3

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/drivers"
)

// The internal EEPROM.
const (
	internalSize, internalChunk = 256, 60
	darkAt, darkPerHz           = 0x04, 6e6
	serialAt, serialSize        = 0x10, 20
	revisionAt, revisionSize    = 0x2c, 10
)

// The external EEPROM. Its curves are float32, at each nanometre.
const (
	externalSize, externalChunk = 8192, 59
	checksumAt                  = 0x0002
	curvesAt, diffuserAt        = 0x0026, 0x10bc
	shortSumEnd, longSumEnd     = 0x178e, 0x179a
	firstNM, lastNM             = 380, 730
	curveLength                 = lastNM - firstNM + 1
)

// calibration is one unit's factory calibration.
type calibration struct {
	sensitivity sensitivities
	dark        [3]float64 // Hz
	// matrix takes frequencies to XYZ for a display of no particular type.
	matrix colour.Matrix
}

// sensitivities are in Hz per W/(sr·m²).
type sensitivities [3]spectral.Spectrum

func (m *meter) readCalibration(ctx context.Context) error {
	internal, err := m.readEEPROM(ctx, internalSize, internalChunk, func(at int) []byte {
		return []byte{opReadInternal, byte(at)}
	})
	if err != nil {
		return err
	}
	external, err := m.readEEPROM(ctx, externalSize, externalChunk, func(at int) []byte {
		return []byte{opReadExternal, byte(at >> 8), byte(at)}
	})
	if err != nil {
		return err
	}
	m.identity.Serial = text(internal[serialAt:][:serialSize])
	damaged := fmt.Errorf("%w: the calibration in its EEPROM is damaged; "+
		"plug it in again, and if that does not help ask its maker", drivers.ErrNeedsPerson)

	stored := le.Uint16(external[checksumAt:])
	first := text(internal[revisionAt:][:revisionSize]) == "A-01"
	switch {
	case stored == checksum(external, longSumEnd):
	case first:
		return damaged
	case stored != checksum(external, shortSumEnd):
		m.remarks = append(m.remarks, "the meter's EEPROM fails its checksum, as that of some sound units does; "+
			"compare it with another meter if you can")
	}
	for c, word := range triple(internal[darkAt:]) {
		if word != math.MaxUint32 {
			m.dark[c] = word / darkPerHz
		}
		values := make([]float64, curveLength)
		for i := range values {
			values[i] = float64(math.Float32frombits(le.Uint32(external[curvesAt+4*(c*curveLength+i):])))
		}
		m.sensitivity[c] = spectral.Spectrum{First: firstNM, Last: lastNM, Values: values}
	}
	// With no display type given, the sensitivity curves stand in for the display's spectra.
	if m.matrix, err = m.sensitivity.matrixFor(m.sensitivity[:]); err != nil {
		return damaged
	}
	return nil
}

// readEEPROM takes each chunk from after the reply's copy of the request.
func (m *meter) readEEPROM(
	ctx context.Context, size, chunk int, address func(at int) []byte,
) (image []byte, err error) {
	for len(image) < size {
		length := min(chunk, size-len(image))
		request := append(address(len(image)), byte(length))
		reply, err := m.ask(ctx, replyTimeout, request...)
		if err != nil {
			return nil, err
		}
		image = append(image, reply[1+len(request):][:length]...)
	}
	return image, nil
}

func checksum(image []byte, end int) (sum uint16) {
	for _, b := range image[checksumAt+2 : end] {
		sum += uint16(b)
	}
	return sum
}

func (m *meter) CorrectionFor(spectra []spectral.Spectrum) (colour.Matrix, error) {
	suited, err := m.sensitivity.matrixFor(spectra)
	back, _ := m.matrix.Inverse() // it was fitted to three independent curves
	return suited.Mul(back), err
}

// respond returns the frequencies for a radiance.
func (s sensitivities) respond(radiance func(nm float64) float64) (hz [3]float64) {
	for i := range curveLength {
		power := radiance(float64(firstNM + i))
		for c := range hz {
			hz[c] += power * s[c].Values[i]
		}
	}
	return hz
}

// matrixFor fits frequencies to XYZ over these lights, by least squares.
func (s sensitivities) matrixFor(spectra []spectral.Spectrum) (matrix colour.Matrix, err error) {
	const worstCondition, efficacy = 1e4, 683.002
	tooAlike := errors.New("it needs the spectra of three or more different colours, such as red, green and blue")
	if len(spectra) < 3 {
		return matrix, tooAlike
	}
	frequencies := mat.NewDense(len(spectra), 3, nil)
	colours := mat.NewDense(len(spectra), 3, nil)
	observer := fineObserver()
	for k, spectrum := range spectra {
		radiance := interpolated(spectrum)
		var xyz colour.XYZ
		for i, weights := range observer {
			xyz = xyz.Add(weights.Scale(efficacy * radiance(float64(observerFirstNM+i))))
		}
		hz := s.respond(radiance)
		frequencies.SetRow(k, hz[:])
		colours.SetRow(k, xyz[:])
	}
	if sum := mat.Sum(frequencies) + mat.Sum(colours); math.IsNaN(sum) || math.IsInf(sum, 0) ||
		!(mat.Cond(frequencies, 2) < worstCondition) {
		return matrix, tooAlike
	}
	var solved mat.Dense
	if err := solved.Solve(frequencies, colours); err != nil {
		return matrix, tooAlike
	}
	for row := range matrix {
		mat.Col(matrix[row][:], row, &solved)
	}
	return matrix, nil
}

const observerFirstNM, observerLastNM, observerStep = 360, 830, 5

// fineObserver is the observer at each nanometre. Straight lines between the
// table's entries would be off by up to 1% at a laser's wavelength.
func fineObserver() []colour.XYZ {
	fine := make([]colour.XYZ, observerLastNM-observerFirstNM+1)
	for c := range 3 {
		var table []float64
		for nm := observerFirstNM; nm <= observerLastNM; nm += observerStep {
			table = append(table, spectral.Observer(float64(nm))[c])
		}
		for i := range fine {
			fine[i][c] = cubic(table, float64(i)/observerStep)
		}
	}
	return fine
}

// interpolated reads a spectrum as ArgyllCMS does, so that a .ccss means the same
// in both: by cubics where it is coarser than 5 nm, and level beyond its ends.
func interpolated(s spectral.Spectrum) func(nm float64) float64 {
	step := s.Wavelength(1) - s.First
	if step < 5.01 || len(s.Values) < 4 {
		return s.At
	}
	return func(nm float64) float64 { return cubic(s.Values, (min(max(nm, s.First), s.Last)-s.First)/step) }
}

// cubic is Lagrange's interpolation through the four values nearest to index x.
func cubic(values []float64, x float64) float64 {
	first := min(max(int(x)-1, 0), len(values)-4)
	v, t := values[first:], x-float64(first)
	return (v[3]*t*(t-1)*(t-2)-v[0]*(t-1)*(t-2)*(t-3))/6 + (v[1]*t*(t-2)*(t-3)-v[2]*t*(t-1)*(t-3))/2
}
