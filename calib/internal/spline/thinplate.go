package spline

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/tristim/tristim/internal/base/parallel"
)

// ThinPlate is the spline of Xiong and Funt, "Nonlinear RGB-to-XYZ Mapping for
// Device Calibration": an affine map plus Σ wᵢ·U(|p − cᵢ|), with U(r) = r² log r.
type ThinPlate struct {
	Centres []Vec  `json:"centres"`
	Weights []Vec  `json:"weights"`
	Affine  [4]Vec `json:"affine"` // the constant, then a slope for each channel
}

// At evaluates the spline.
func (s *ThinPlate) At(p Vec) Vec {
	var x, y, z float64
	weights := s.Weights[:len(s.Centres)]
	for i := range s.Centres {
		c, w := &s.Centres[i], &weights[i]
		dr := p[0] - c[0]
		dg := p[1] - c[1]
		db := p[2] - c[2]
		u := thinPlateKernel(dr*dr + dg*dg + db*db)
		x += u * w[0]
		y += u * w[1]
		z += u * w[2]
	}
	sum := Vec{x, y, z}
	for c := range sum {
		sum[c] += s.Affine[0][c] + p[0]*s.Affine[1][c] + p[1]*s.Affine[2][c] + p[2]*s.Affine[3][c]
	}
	return sum
}

// FitThinPlate passes a spline through distinct points that span three
// dimensions, or near them if there are more than maxExact.
func FitThinPlate(points, values []Vec) (*ThinPlate, error) {
	if len(points) > maxExact {
		return regressThinPlate(points, values, cappedCentres)
	}
	system, err := newPlateSystem(points)
	if err != nil {
		return nil, err
	}
	return system.fit(points, values)
}

// CanLeaveOneOut reports whether LeaveOneOut describes FitThinPlate for n points.
func CanLeaveOneOut(n int) bool { return n <= maxExact }

// LeaveOneOut returns the spline through all the points and, for each point,
// what the spline through the others predicts there. No refit is needed: the
// error is wᵢ / (L⁻¹)ᵢᵢ.
func LeaveOneOut(points, values []Vec) (*ThinPlate, []Vec, error) {
	system, err := newPlateSystem(points)
	if err != nil {
		return nil, nil, err
	}
	s, err := system.fit(points, values)
	if err != nil {
		return nil, nil, err
	}
	predicted := make([]Vec, len(points))
	for i, d := range system.factor.inverseDiagonal() {
		q := system.basis.RawRowView(i)
		floats.AddScaledTo(predicted[i][:], values[i][:], -1/(d-floats.Dot(q, q)), s.Weights[i][:])
	}
	return s, predicted, nil
}

// plateSystem stands in for the paper's L, which is indefinite. With Q an
// orthonormal basis of the affine functions and P = I − QQᵀ, the matrix
// A = PUP + QQᵀ is positive definite, and L⁻¹ begins with A⁻¹ − QQᵀ.
type plateSystem struct {
	basis  *mat.Dense
	factor cholesky
}

func newPlateSystem(points []Vec) (plateSystem, error) {
	n := len(points)
	if n < 4 {
		return plateSystem{}, ErrSingular
	}
	q := affineTerms(points)
	reflectors := make([]float64, 4)
	work := make([]float64, 4)
	lapack64.Geqrf(q.RawMatrix(), reflectors, work, len(work))
	lapack64.Orgqr(q.RawMatrix(), reflectors, work, len(work))

	// A = U − QVᵀ − VQᵀ, where V = UQ − ½ Q (QᵀUQ + I).
	a := symmetric(n, func(i, j int) float64 { return thinPlateKernel(squaredDistance(points[i], points[j])) })
	v := timesFourColumns(a, q)
	inner := mat.NewDense(4, 4, nil)
	inner.Mul(q.T(), v)
	inner.Add(inner, mat.NewDiagDense(4, []float64{1, 1, 1, 1}))
	blas64.Gemm(blas.NoTrans, blas.NoTrans, -0.5, q.RawMatrix(), inner.RawMatrix(), 1, v.RawMatrix())
	blas64.Syr2k(blas.NoTrans, -1, q.RawMatrix(), v.RawMatrix(), 1, a)

	factor, err := factorise(a)
	return plateSystem{q, factor}, err
}

// timesFourColumns returns a·q in one pass over a's lower triangle.
func timesFourColumns(a blas64.Symmetric, q *mat.Dense) *mat.Dense {
	product := mat.NewDense(a.N, 4, nil)
	in := q.RawMatrix().Data
	out := product.RawMatrix().Data
	for i := range a.N {
		qi := [4]float64(in[4*i:])
		var s0, s1, s2, s3 float64
		for j, u := range a.Data[i*a.N : i*a.N+i] { // the diagonal, U(0), is 0
			qj := (*[4]float64)(in[4*j:])
			pj := (*[4]float64)(out[4*j:])
			s0 += u * qj[0]
			s1 += u * qj[1]
			s2 += u * qj[2]
			s3 += u * qj[3]
			pj[0], pj[1], pj[2], pj[3] = pj[0]+u*qi[0], pj[1]+u*qi[1], pj[2]+u*qi[2], pj[3]+u*qi[3]
		}
		product.SetRow(i, []float64{s0, s1, s2, s3})
	}
	return product
}

func (system plateSystem) fit(points, values []Vec) (*ThinPlate, error) {
	projected := toMatrix(values)
	var affine mat.Dense
	affine.Mul(system.basis.T(), projected)
	blas64.Gemm(blas.NoTrans, blas.NoTrans, -1, system.basis.RawMatrix(), affine.RawMatrix(), 1, projected.RawMatrix())
	s := &ThinPlate{Centres: points, Weights: system.factor.solve(toVecs(projected))}

	// What the kernels leave over is exactly affine.
	rest := make([]Vec, len(points))
	parallel.For(len(points), func(i int) {
		bent := s.At(points[i])
		floats.SubTo(rest[i][:], values[i][:], bent[:])
	})
	if err := affine.Solve(affineTerms(points), toMatrix(rest)); err != nil {
		return nil, ErrSingular
	}
	s.Affine = [4]Vec(toVecs(&affine))
	return s, nil
}

func regressThinPlate(points, values []Vec, most int) (*ThinPlate, error) {
	centres := pick(points, spread(points, most))
	m := len(centres)
	solution, err := regress(values, symmetric(m+4, func(_, _ int) float64 { return 0 }),
		func(i int, row []float64) float64 {
			for j, c := range centres {
				row[j] = thinPlateKernel(squaredDistance(points[i], c))
			}
			row[m] = 1
			copy(row[m+1:], points[i][:])
			return 1
		})
	if err != nil {
		return nil, err
	}
	return &ThinPlate{Centres: centres, Weights: solution[:m], Affine: [4]Vec(solution[m:])}, nil
}

func affineTerms(points []Vec) *mat.Dense {
	terms := mat.NewDense(len(points), 4, nil)
	for i, p := range points {
		terms.SetRow(i, []float64{1, p[0], p[1], p[2]})
	}
	return terms
}
