package spline

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/tristim/tristim/internal/test/testenv"
)

func curved(p Vec) Vec {
	return Vec{40*math.Pow(p[0], 2.2) + 30*p[1]*p[1], 20 * math.Sin(3*p[0]*p[2]), 90*math.Pow(p[2], 2.4) + p[1]}
}

func scatter(n int, seed uint64) (points, values []Vec) {
	random := rand.New(rand.NewPCG(seed, 0))
	for range n {
		p := Vec{random.Float64(), random.Float64(), random.Float64()}
		points = append(points, p)
		values = append(values, curved(p))
	}
	return points, values
}

func TestThinPlateMatchesSciPy(t *testing.T) {
	const script = `
import sys, numpy
from scipy.interpolate import RBFInterpolator
rows, n = numpy.loadtxt(sys.stdin), int(sys.argv[1])
numpy.savetxt(sys.stdout, RBFInterpolator(rows[:n], rows[n:2*n], kernel="thin_plate_spline", degree=1)(rows[2*n:]))`
	points, values := scatter(500, 1)
	queries, _ := scatter(200, 2)
	queries = append(queries, points[0], Vec{}, Vec{1, 1, 1})
	input := testenv.Lines(slices.Concat(points, values, queries), 1)
	theirs := testenv.Triples(t, testenv.Run(t, input, testenv.SciPy(t), "-c", script, strconv.Itoa(len(points))))

	s, err := FitThinPlate(points, values)
	testenv.Must(t, err)
	for i, q := range queries {
		if got := s.At(q); !testenv.Near(got, theirs[i], 1e-8) {
			t.Errorf("at %v: got %v, SciPy has %v", q, got, theirs[i])
		}
	}
}

func TestLeaveOneOutMatchesRefitting(t *testing.T) {
	points, values := scatter(150, 3)
	_, predicted, err := LeaveOneOut(points, values)
	testenv.Must(t, err)
	for i, p := range points {
		s, err := FitThinPlate(slices.Delete(slices.Clone(points), i, i+1), slices.Delete(slices.Clone(values), i, i+1))
		testenv.Must(t, err)
		if want := s.At(p); !testenv.Near(predicted[i], want, 1e-8) {
			t.Errorf("point %d: got %v, refitting gives %v", i, predicted[i], want)
		}
	}
}

func TestThreePointsAreSingular(t *testing.T) {
	if _, err := FitThinPlate(scatter(3, 1)); !errors.Is(err, ErrSingular) {
		t.Errorf("got %v", err)
	}
}

func noisy(n int, sigma float64) []Observation {
	points, values := scatter(n, 4)
	random := rand.New(rand.NewPCG(5, 0))
	observations := make([]Observation, n)
	for i := range observations {
		for c := range 3 {
			values[i][c] += sigma * random.NormFloat64()
		}
		observations[i] = Observation{points[i], values[i], NoiseShapes{1}}
	}
	return observations
}

func rmsError(at func(Vec) Vec) float64 {
	points, values := scatter(300, 6)
	var sum float64
	for i, p := range points {
		sum += squaredDistance(at(p), values[i])
	}
	return math.Sqrt(sum / float64(3*len(points)))
}

func learned(t *testing.T, observations []Observation) *Prior {
	t.Helper()
	prior := NewPrior(observations)
	testenv.Must(t, prior.Learn(observations, 25))
	return prior
}

func TestSmoothingFindsTheNoiseAndRemovesMostOfIt(t *testing.T) {
	const sigma = 0.3
	observations := noisy(700, sigma)
	prior := learned(t, observations)
	if got := math.Sqrt(prior.noise[0]); math.Abs(got/sigma-1) > 0.15 {
		t.Errorf("learned a noise of %.3f, want %v", got, sigma)
	}
	exact, err := prior.Fit(observations)
	testenv.Must(t, err)
	capped, err := prior.regress(observations, 250)
	testenv.Must(t, err)
	if e, c := rmsError(exact.At), rmsError(capped.At); e > 0.6*sigma || c > 1.15*e {
		t.Errorf("error %.3f, and %.3f with capped centres", e, c)
	}
}

func TestCappedThinPlateUsesEveryPoint(t *testing.T) {
	points, values := split(noisy(1500, 0.5))
	capped, err := regressThinPlate(points, values, 150)
	testenv.Must(t, err)
	subset, err := FitThinPlate(points[:150], values[:150])
	testenv.Must(t, err)
	if got, few := rmsError(capped.At), rmsError(subset.At); got > few/2 {
		t.Errorf("error %.3f, against %.3f from as many points as centres", got, few)
	}
}

func TestSurprisesMatchRefitting(t *testing.T) {
	observations := noisy(60, 0.2)
	prior := learned(t, observations)
	surprises, err := prior.LeaveOneOutResiduals(observations)
	testenv.Must(t, err)
	for i, o := range observations {
		s, err := prior.Fit(slices.Delete(slices.Clone(observations), i, i+1))
		testenv.Must(t, err)
		p := s.At(o.Point)
		if want := (Vec{
			o.Value[0] - p[0], o.Value[1] - p[1], o.Value[2] - p[2],
		}); !testenv.Near(surprises[i].Error, want, 1e-6) {
			t.Errorf("observation %d: got %v, refitting gives %v", i, surprises[i].Error, want)
		}
	}
}
