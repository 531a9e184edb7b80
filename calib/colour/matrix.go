package colour

// Matrix is a linear map between two spaces of three channels, row by row.
type Matrix [3][3]float64

// Apply returns the product of m and the column vector v.
func (m Matrix) Apply(v [3]float64) [3]float64 {
	return [3]float64{
		m[0][0]*v[0] + m[0][1]*v[1] + m[0][2]*v[2],
		m[1][0]*v[0] + m[1][1]*v[1] + m[1][2]*v[2],
		m[2][0]*v[0] + m[2][1]*v[1] + m[2][2]*v[2],
	}
}

// Mul returns the map that applies n and then m.
func (m Matrix) Mul(n Matrix) Matrix {
	columns := n.Transpose()
	return Matrix{columns.Apply(m[0]), columns.Apply(m[1]), columns.Apply(m[2])}
}

// Transpose returns the matrix whose rows are the columns of m.
func (m Matrix) Transpose() Matrix {
	return Matrix{{m[0][0], m[1][0], m[2][0]}, {m[0][1], m[1][1], m[2][1]}, {m[0][2], m[1][2], m[2][2]}}
}

// Inverse returns the inverse of m, or false if m has none.
func (m Matrix) Inverse() (Matrix, bool) {
	cofactors := Matrix{cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1])}
	determinant := cofactors.Apply(m[0])[0]
	if determinant == 0 {
		return Matrix{}, false
	}
	for i, row := range cofactors {
		cofactors[i] = XYZ(row).Scale(1 / determinant)
	}
	return cofactors.Transpose(), true
}

// Diagonal returns the matrix that scales each channel by its own factor.
func Diagonal(factors [3]float64) Matrix {
	return Matrix{{factors[0], 0, 0}, {0, factors[1], 0}, {0, 0, factors[2]}}
}

func cross(a, b [3]float64) [3]float64 {
	return [3]float64{a[1]*b[2] - a[2]*b[1], a[2]*b[0] - a[0]*b[2], a[0]*b[1] - a[1]*b[0]}
}

// Bradford returns the chromatic adaptation that takes the white from to the
// white to, luminance included. It is the linear form of ICC.1, annex E.
func Bradford(from, to XYZ) Matrix {
	cones := Matrix{{0.8951, 0.2664, -0.1614}, {-0.7502, 1.7135, 0.0367}, {0.0389, -0.0685, 1.0296}}
	back, _ := cones.Inverse()
	f := cones.Apply(from)
	t := cones.Apply(to)
	return back.Mul(Diagonal([3]float64{t[0] / f[0], t[1] / f[1], t[2] / f[2]})).Mul(cones)
}
