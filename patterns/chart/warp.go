package chart

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

const (
	// maxCostRatio makes a more flexible warp gain 5% before it is used, as it extrapolates worse.
	maxCostRatio = 0.95
)

// pair is a place on a chart, and where it is in the picture.
type pair struct{ from, to Point }

// warp is a perspective view, plus a gentle cubic for the lens and for a bent card.
type warp struct {
	from, to   frame
	homography [8]float64
	bend       *mat.Dense // a row for each of cubicTerms, or nil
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
	w := &warp{
		from: newFrame(pairs, func(p pair) Point { return p.from }),
		to:   newFrame(pairs, func(p pair) Point { return p.to }),
	}
	var rows [][]float64
	var values []float64
	for _, p := range pairs {
		a := w.from.into(p.from)
		b := w.to.into(p.to)
		rows = append(rows, []float64{a[0], a[1], 1, 0, 0, 0, -a[0] * b[0], -a[1] * b[0]}, []float64{
			0, 0, 0, a[0], a[1], 1, -a[0] * b[1], -a[1] * b[1],
		})
		values = append(values, b[0], b[1])
	}
	design := mat.NewDense(len(rows), len(w.homography), slices.Concat(rows...))
	solver := ridge(design, 0)
	if solver == nil {
		return nil
	}
	mat.NewVecDense(len(w.homography), w.homography[:]).MulVec(solver, mat.NewVecDense(len(values), values))
	if len(pairs) >= 12 {
		w.fitBend(pairs)
	}
	return w
}

// fitBend takes the stiffness that best predicts each pair from the others, so
// that a flat chart behind a good lens is not bent to follow noise.
func (w *warp) fitBend(pairs []pair) {
	design := mat.NewDense(len(pairs), len(cubicTerms(Point{})), nil)
	misses := mat.NewDense(len(pairs), 2, nil)
	least := 0.0
	for i, p := range pairs {
		a := w.from.into(p.from)
		miss := w.to.into(p.to).minus(w.project(a))
		design.SetRow(i, cubicTerms(a))
		misses.SetRow(i, miss[:])
		least += miss.length()
	}
	for _, stiffness := range []float64{0.5, 0.05, 0.005} {
		var bend, fitted mat.Dense
		solver := ridge(design, stiffness)
		cost := 0.0
		if solver == nil {
			continue
		}
		bend.Mul(solver, misses)
		fitted.Mul(design, &bend)
		for i := range pairs {
			cost += Point(misses.RawRowView(i)).minus(Point(fitted.RawRowView(i))).length() / (1 -
				mat.Dot(design.RowView(i), solver.ColView(i)))
		}
		if cost < maxCostRatio*least {
			w.bend, least = &bend, cost
		}
	}
}

// ridge returns the matrix that takes values to their least-squares solution,
// with a penalty on its size, or nil if there is none.
func ridge(design *mat.Dense, penalty float64) *mat.Dense {
	var normal mat.SymDense
	normal.SymOuterK(1, design.T())
	for i := range normal.SymmetricDim() {
		normal.SetSym(i, i, normal.At(i, i)+penalty)
	}
	var factors mat.Cholesky
	var solver mat.Dense
	if math.IsNaN(mat.Sum(&normal)) || !factors.Factorize(&normal) || factors.Cond() > 1e9 ||
		factors.SolveTo(&solver, design.T()) != nil {
		return nil
	}
	return &solver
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
	if w.bend != nil {
		for i, term := range cubicTerms(p) {
			q = q.plus(term, Point(w.bend.RawRowView(i)))
		}
	}
	return w.to.centre.plus(w.to.radius, q)
}

// cell returns where a rectangle's centre goes, and its two sides.
func (w *warp) cell(centre, size Point) (at, u, v Point) {
	across := Point{size[0] / 2, 0}
	down := Point{0, size[1] / 2}
	return w.at(centre), w.at(centre.plus(1, across)).minus(w.at(centre.minus(across))), w.at(centre.plus(1, down)).
		minus(w.at(centre.minus(down)))
}

// cornerError returns the standard error, in pitches, of the worst placed of a grid's corners. It is a
// jackknife over regions, since neighbouring blobs have correlated errors.
func (g *grid) cornerError(w *warp, support []pair) (worst float64) {
	const regions = 9
	region := func(p pair) int {
		at := p.from.minus(g.origin).along(Point{g.pitch[0] * float64(g.columns), 0},
			Point{0, g.pitch[1] * float64(g.rows)})
		return 3*int(3*at[1]+0.01) + int(3*at[0]+0.01)
	}
	var squares [4]float64
	for r := range regions {
		without := fitWarp(slices.DeleteFunc(slices.Clone(support), func(p pair) bool { return region(p) == r }))
		if without == nil {
			return math.Inf(1)
		}
		for k, cell := range [4]int{0, g.columns - 1, len(g.patch) - g.columns, len(g.patch) - 1} {
			at, u, v := w.cell(g.centre(cell), g.pitch)
			moved := without.at(g.centre(cell)).minus(at).along(u, v).length()
			squares[k] += moved * moved
		}
	}
	return math.Sqrt(slices.Max(squares[:]) * (regions - 1) / regions)
}

// fitInliers fits again without the pairs that miss by much of the pitch, and returns those that are left.
func fitInliers(pairs []pair, pitch Point) (*warp, []pair) {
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
