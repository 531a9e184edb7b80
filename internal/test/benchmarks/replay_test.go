package benchmarks

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure"
)

// replay plays --patches auto on rows that were measured already: the seed is
// the rows nearest the real one, and the candidates are the other rows.
func replay(tb testing.TB, d display, size int, random *rand.Rand) []calib.Sample {
	tb.Helper()
	seed, err := (&measure.Adaptive{}).Next(tb.Context(), nil, 0)
	testenv.Must(tb, err)
	open := slices.Clone(d.train)
	var taken []calib.Sample
	for _, want := range seed.Patches {
		gap := func(s calib.Sample) float64 { return colour.DeltaE76(colour.Lab(s.RGB), colour.Lab(want)) }
		i := slices.Index(open, slices.MinFunc(open, func(a, b calib.Sample) int {
			return int(1e6 * (gap(a) - gap(b)))
		}))
		taken = append(taken, open[i])
		open = slices.Delete(open, i, i+1)
	}
	for len(taken) < size {
		random.Shuffle(len(open), func(i, j int) { open[i], open[j] = open[j], open[i] })
		var candidates []colour.RGB
		for _, s := range open[:min(500, len(open))] {
			candidates = append(candidates, s.RGB)
		}
		survey, err := calib.NewSurvey(tb.Context(), taken)
		testenv.Must(tb, err)
		chosen, err := survey.Choose(candidates, min(8, size-len(taken)))
		testenv.Must(tb, err)
		for _, i := range chosen {
			taken = append(taken, open[i])
		}
		open = slices.DeleteFunc(open, func(s calib.Sample) bool { return slices.Contains(taken, s) })
	}
	return taken
}

// BenchmarkChoosingPatches compares chosen rows with the corners plus random ones.
func BenchmarkChoosingPatches(b *testing.B) {
	const draws = 5
	sizes := []int{50, 100}
	for b.Loop() {
		ratios := make([][]float64, len(sizes))
		fmt.Println("\n| Display | 50 chosen | 50 random | 100 chosen | 100 random |")
		for _, d := range realDisplays(b) {
			if len(d.train) < 200 {
				continue
			}
			score := func(train []calib.Sample) float64 {
				model, err := calib.Fit(b.Context(), train, calib.Options{})
				testenv.Must(b, err)
				return d.errorOf(model) / draws
			}
			chosen := make([]float64, len(sizes))
			blind := make([]float64, len(sizes))
			for draw := range uint64(draws) {
				random := rand.New(rand.NewPCG(draw, 0))
				picked := replay(b, d, slices.Max(sizes), random)
				shuffled := slices.Clone(d.train)
				rest := shuffled[8:]
				random.Shuffle(len(rest), func(i, j int) { rest[i], rest[j] = rest[j], rest[i] })
				for i, size := range sizes {
					chosen[i], blind[i] = chosen[i]+score(picked[:size]), blind[i]+score(shuffled[:size])
				}
			}
			fmt.Printf("| %s | %.3f | %.3f | %.3f | %.3f |\n", d.name, chosen[0], blind[0], chosen[1], blind[1])
			for i := range sizes {
				ratios[i] = append(ratios[i], chosen[i]/blind[i])
			}
		}
		for i, size := range sizes {
			b.ReportMetric(stat.GeometricMean(ratios[i], nil), fmt.Sprintf("chosen/random@%d", size))
		}
	}
}
