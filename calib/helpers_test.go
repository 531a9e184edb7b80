package calib_test

import (
	"math/rand/v2"
	"testing"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/internal/sim"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/patterns"
)

func randomRGB(n int, seed uint64) []colour.RGB {
	random := rand.New(rand.NewPCG(seed, 0))
	colours := make([]colour.RGB, n)
	for i := range colours {
		colours[i] = colour.RGB{random.Float64(), random.Float64(), random.Float64()}
	}
	return colours
}

func panel(tb testing.TB, name string) *sim.Panel {
	tb.Helper()
	p, err := sim.FindPanel(name)
	testenv.Must(tb, err)
	return &p
}

// simulated reads the corners, some greys and n random colours off a panel, with 0.1% noise.
func simulated(p *sim.Panel, n int) (samples []calib.Sample) {
	random := rand.New(rand.NewPCG(9, 0))
	patches := append(patterns.Grid(2), randomRGB(n, 1)...)
	for _, v := range []float64{0.1, 0.25, 0.5, 0.75} {
		patches = append(patches, colour.Grey(v))
	}
	for _, rgb := range patches {
		samples = append(samples, calib.Sample{RGB: rgb, XYZ: p.Emit(rgb, 0).Scale(1 + 0.001*random.NormFloat64())})
	}
	return samples
}

func realFile(tb testing.TB, name string) *dataset.Dataset {
	tb.Helper()
	d, err := dataset.Read(testenv.Data(tb, name), dataset.Options{})
	testenv.Must(tb, err)
	return d
}

func fit(tb testing.TB, samples []calib.Sample, options calib.Options) *calib.Model {
	tb.Helper()
	model, err := calib.Fit(tb.Context(), samples, options)
	testenv.Must(tb, err)
	return model
}

func difference(model *calib.Model, a, b colour.XYZ) float64 {
	return colour.DeltaE2000(a.Lab(model.White()), b.Lab(model.White()))
}

// errorFrom returns a model's mean ΔE00 from the truth over the cube.
func errorFrom(truth func(colour.RGB) colour.XYZ, model *calib.Model) (mean float64) {
	const n = 400
	for _, rgb := range randomRGB(n, 2) {
		mean += difference(model, model.XYZ(rgb), truth(rgb)) / n
	}
	return mean
}

func emitted(p *sim.Panel) func(colour.RGB) colour.XYZ {
	return func(rgb colour.RGB) colour.XYZ { return p.Emit(rgb, 0) }
}
