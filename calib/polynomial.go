package calib

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/tristim/tristim/calib/colour"
)

// polynomial is Σ coefficient·term, on RGB that may first be linearised.
type polynomial struct {
	Curves       *powerLaws   `json:"curves,omitempty"`
	Terms        []term       `json:"terms"`
	Coefficients []colour.XYZ `json:"coefficients"`
}

// term {r, g, b, k} is the k-th root of Rʳ·Gᵍ·Bᵇ.
type term [4]int

var (
	linearTerms = []term{{1, 0, 0, 1}, {0, 1, 0, 1}, {0, 0, 1, 1}}
	// Xiong and Funt do not list the DLO terms; these sets agree with their tables.
	dlo6Terms  = slices.Concat(linearTerms, []term{{1, 1, 0, 1}, {0, 1, 1, 1}, {1, 0, 1, 1}})
	dlo8Terms  = slices.Concat(dlo6Terms, []term{{0, 0, 0, 1}, {1, 1, 1, 1}})
	dlo11Terms = slices.Concat(dlo8Terms, []term{{2, 0, 0, 1}, {0, 2, 0, 1}, {0, 0, 2, 1}})
	// Equation 1 of Mou and Shen.
	mouShenTerms = slices.Concat(dlo11Terms, []term{{3, 0, 0, 1}, {0, 3, 0, 1}, {0, 0, 3, 1}})
	// Each root-polynomial term has degree 1, so it scales with the exposure.
	root2Terms = slices.Concat(linearTerms, []term{{1, 1, 0, 2}, {0, 1, 1, 2}, {1, 0, 1, 2}})
	root3Terms = slices.Concat(root2Terms, []term{
		{1, 2, 0, 3}, {0, 1, 2, 3}, {1, 0, 2, 3}, {2, 1, 0, 3}, {0, 2, 1, 3}, {2, 0, 1, 3}, {1, 1, 1, 3},
	})
)

func (t term) at(rgb colour.RGB) float64 {
	product := 1.0
	for c, v := range rgb {
		for range t[c] {
			product *= v
		}
	}
	switch t[3] {
	case 2:
		return math.Sqrt(max(product, 0))
	case 3:
		return math.Cbrt(max(product, 0))
	}
	return product
}

func (p *polynomial) at(rgb colour.RGB) colour.XYZ {
	rgb = p.Curves.apply(rgb)
	var sum colour.XYZ
	for i, t := range p.Terms {
		sum = plus(sum, t.at(rgb), p.Coefficients[i])
	}
	return sum
}

func (p *polynomial) check() error {
	if len(p.Terms) == 0 || len(p.Terms) != len(p.Coefficients) {
		return errors.New("the polynomial needs one coefficient for each term")
	}
	for _, t := range p.Terms {
		if slices.Min(t[:]) < 0 || slices.Max(t[:]) > 3 || t[3] == 0 {
			return errors.New("a polynomial term has a power outside 0 to 3")
		}
	}
	return nil
}

// errUndetermined means that some terms cannot be told apart on these samples.
var errUndetermined = errors.New("the terms are not independent")

// A solver finds the coefficients, a row for each column of the design matrix.
type solver func(ctx context.Context, design *mat.Dense, data *training) (*mat.Dense, error)

// regression makes a learner from a way to linearise (or nil), terms and a solver.
func regression(linearise func(*training) *powerLaws, terms []term, solve solver) learner {
	return func(ctx context.Context, data *training) (*Model, error) {
		p := &polynomial{Terms: terms}
		if linearise != nil {
			p.Curves = linearise(data)
		}
		coefficients, err := solve(ctx, designMatrix(data, p.Curves, terms), data)
		if err != nil {
			return nil, err
		}
		for i := range terms {
			p.Coefficients = append(p.Coefficients, colour.XYZ(coefficients.RawRowView(i)))
		}
		return &Model{file: modelFile{Polynomial: p}}, nil
	}
}

func designMatrix(data *training, curves *powerLaws, terms []term) *mat.Dense {
	design := mat.NewDense(len(data.points), len(terms), nil)
	for i, p := range data.points {
		rgb := curves.apply(p.rgb)
		for j, t := range terms {
			design.Set(i, j, t.at(rgb))
		}
	}
	return design
}

// predict multiplies one row of the design matrix by coefficients laid out flat.
func predict(row, coefficients []float64) colour.XYZ {
	var x, y, z float64
	for j, v := range row {
		c := coefficients[3*j : 3*j+3]
		x += v * c[0]
		y += v * c[1]
		z += v * c[2]
	}
	return colour.XYZ{x, y, z}
}

func targets(data *training) *mat.Dense {
	xyz := mat.NewDense(len(data.points), 3, nil)
	for i, p := range data.points {
		xyz.SetRow(i, p.xyz[:])
	}
	return xyz
}

func leastSquares(_ context.Context, design *mat.Dense, data *training) (*mat.Dense, error) {
	return solveFullRank(design, targets(data))
}

// solveFullRank scales the columns alike first, so that a dim exposure, whose
// cubic terms are tiny, is not taken for a lack of rank.
func solveFullRank(design, values *mat.Dense) (*mat.Dense, error) {
	_, terms := design.Dims()
	scales := mat.NewDiagDense(terms, nil)
	for j := range terms {
		size := mat.Norm(design.ColView(j), 2)
		if !(size > 0) || math.IsInf(size, 0) {
			return nil, errUndetermined
		}
		scales.SetDiag(j, 1/size)
	}
	var scaled, solution, coefficients mat.Dense
	var svd mat.SVD
	scaled.Mul(design, scales)
	if !svd.Factorize(&scaled, mat.SVDThin) || svd.Rank(1e-9) < terms {
		return nil, errUndetermined
	}
	svd.SolveTo(&solution, values, terms)
	coefficients.Mul(scales, &solution)
	return &coefficients, nil
}

// totalLeastSquares solves equation 5 of Mou and Shen for each of X, Y and Z:
// the answer lies along the last right singular vector of [design | channel].
func totalLeastSquares(ctx context.Context, design *mat.Dense, data *training) (*mat.Dense, error) {
	coefficients, err := leastSquares(ctx, design, data) // for its test of rank
	if err != nil {
		return nil, err
	}
	_, terms := design.Dims()
	xyz := targets(data)
	for c := range 3 {
		var joined, v mat.Dense
		var svd mat.SVD
		joined.Augment(design, xyz.ColView(c))
		if !svd.Factorize(&joined, mat.SVDThinV) {
			return nil, errUndetermined
		}
		svd.VTo(&v)
		for j := range terms {
			coefficients.Set(j, c, -v.At(j, terms)/v.At(terms, terms))
		}
	}
	return coefficients, nil
}
