package colour

// Primaries are the chromaticities of red, green and blue.
type Primaries [3]Chromaticity

// SRGB returns the primaries of sRGB and of ITU-R BT.709.
func SRGB() Primaries { return Primaries{{0.640, 0.330}, {0.300, 0.600}, {0.150, 0.060}} }

// P3 returns the primaries of DCI-P3 and Display P3 (SMPTE EG 432-1).
func P3() Primaries { return Primaries{{0.680, 0.320}, {0.265, 0.690}, {0.150, 0.060}} }

// Rec2020 returns the primaries of ITU-R BT.2020.
func Rec2020() Primaries { return Primaries{{0.708, 0.292}, {0.170, 0.797}, {0.131, 0.046}} }

// Matrix returns the map from linear RGB to XYZ in which (1, 1, 1) gives
// white. Primaries that lie on one line give the zero matrix.
func (p Primaries) Matrix(white XYZ) Matrix {
	var rows Matrix
	for i, c := range p {
		rows[i] = [3]float64{c.X, c.Y, 1 - c.X - c.Y}
	}
	unscaled := rows.Transpose()
	inverse, _ := unscaled.Inverse()
	return unscaled.Mul(Diagonal(inverse.Apply(white)))
}
