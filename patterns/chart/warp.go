package chart

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// pair is a place on a chart, and where it is in the picture.
type pair struct{ from, to Point }

// warp is a perspective view, plus a gentle cubic for the lens and for a bent card.
type warp struct {
	from, to   frame
	homography [8]float64
	bend       [2][]float64
}

// frame centres and scales points, which keeps the fits well conditioned.
type frame struct {
	centre Point
	radius float64
}

func newFrame(pairs []pair, pick func(pair) Point) (f frame) {
	for _, p := range pairs {
		f.centre = f.centre.plus(1/float64(len(pairs)), pick(p))
	}
	for _, p := range pairs {
		f.radius = max(f.radius, pick(p).minus(f.centre).length())
	}
	return f
}

func (f frame) into(p Point) Point { return Point{}.plus(1/f.radius, p.minus(f.centre)) }

// fitWarp returns nil if the pairs lie on a line. Four pairs give a homography alone.
func fitWarp(pairs []pair) *warp {
	if len(pairs) < 4 {
		return nil
	}
	w := &warp{from: newFrame(pairs, func(p pair) Point { return p.from }), to: newFrame(pairs, func(p pair) Point { return p.to })}
	var rows, bendRows [][]float64
	var values []float64
	for _, p := range pairs {
		a, b := w.from.into(p.from), w.to.into(p.to)
		rows = append(rows, []float64{a[0], a[1], 1, 0, 0, 0, -a[0] * b[0], -a[1] * b[0]}, []float64{0, 0, 0, a[0], a[1], 1, -a[0] * b[1], -a[1] * b[1]})
		values = append(values, b[0], b[1])
	}
	if copy(w.homography[:], ridge(rows, values, 0)) == 0 {
		return nil
	}
	if len(pairs) < 12 {
		return w
	}
	var left [2][]float64
	for _, p := range pairs {
		a := w.from.into(p.from)
		miss := w.to.into(p.to).minus(w.project(a))
		bendRows, left[0], left[1] = append(bendRows, cubicTerms(a)), append(left[0], miss[0]), append(left[1], miss[1])
	}
	const stiffness = 0.03
	w.bend = [2][]float64{ridge(bendRows, left[0], stiffness), ridge(bendRows, left[1], stiffness)}
	return w
}

// ridge solves least squares with a penalty on the solution's size, or returns nil.
func ridge(rows [][]float64, values []float64, penalty float64) []float64 {
	n := len(rows[0])
	design := mat.NewDense(len(rows), n, slices.Concat(rows...))
	var normal mat.SymDense
	var right, solution mat.VecDense
	normal.SymOuterK(1, design.T())
	right.MulVec(design.T(), mat.NewVecDense(len(values), values))
	for i := range n {
		normal.SetSym(i, i, normal.At(i, i)+penalty)
	}
	var factors mat.Cholesky
	if math.IsNaN(mat.Sum(&normal)) || !factors.Factorize(&normal) || factors.Cond() > 1e9 || factors.SolveVecTo(&solution, &right) != nil {
		return nil
	}
	return solution.RawVector().Data
}

// cubicTerms stop growing a little beyond the points that were fitted.
func cubicTerms(p Point) []float64 {
	p = Point{}.plus(min(1, 1.25/p.length()), p)
	x, y := p[0], p[1]
	return []float64{1, x, y, x * x, x * y, y * y, x * x * x, x * x * y, x * y * y, y * y * y}
}

func (w *warp) project(p Point) Point {
	h := &w.homography
	depth := max(h[6]*p[0]+h[7]*p[1]+1, 1e-3) // beyond the horizon, far out of the picture
	return Point{(h[0]*p[0] + h[1]*p[1] + h[2]) / depth, (h[3]*p[0] + h[4]*p[1] + h[5]) / depth}
}

func (w *warp) at(p Point) Point {
	p = w.from.into(p)
	q := w.project(p)
	if w.bend[0] != nil && w.bend[1] != nil {
		for i, term := range cubicTerms(p) {
			q = q.plus(term, Point{w.bend[0][i], w.bend[1][i]})
		}
	}
	return w.to.centre.plus(w.to.radius, q)
}

// cell returns where a rectangle's centre goes, and its two sides.
func (w *warp) cell(centre, size Point) (at, u, v Point) {
	across, down := Point{size[0] / 2, 0}, Point{0, size[1] / 2}
	return w.at(centre), w.at(centre.plus(1, across)).minus(w.at(centre.minus(across))), w.at(centre.plus(1, down)).minus(w.at(centre.minus(down)))
}

// fitAgreeing fits again without the pairs that miss by much of the pitch, and returns those that are left.
func fitAgreeing(pairs []pair, pitch Point) (*warp, []pair) {
	w := fitWarp(pairs)
	for _, tolerance := range []float64{0.3, 0.13} {
		if w == nil {
			return nil, nil
		}
		pairs = slices.DeleteFunc(slices.Clone(pairs), func(p pair) bool {
			at, u, v := w.cell(p.from, pitch)
			return !(p.to.minus(at).along(u, v).length() < tolerance)
		})
		w = fitWarp(pairs)
	}
	return w, pairs
}
