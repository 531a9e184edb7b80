package benchmarks

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/internal/base/parallel"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/internal/test/testenv"
)

func readSpectra(tb testing.TB, name string) (all []spectral.Spectrum) {
	tb.Helper()
	d, err := dataset.Read(testenv.Data(tb, "spectra/"+name), dataset.Options{})
	testenv.Must(tb, err)
	for _, row := range d.Rows {
		all = append(all, *row.Spectrum)
	}
	return all
}

// photograph sums at every nanometre from 380 to 780, without the estimator's own code.
// A camera sees nothing beyond the wavelengths at which it was measured.
func photograph(camera []spectral.Spectrum, surface, light spectral.Spectrum) (rgb colour.RGB) {
	for c, curve := range camera {
		for nm := max(curve.First, 380); nm <= curve.Last; nm++ {
			rgb[c] += curve.At(nm) * surface.At(nm) * light.At(nm) / 10
		}
	}
	return rgb
}

// curveErrors returns ‖error‖/‖truth‖ from 400 to 700 nm for each camera, sorted.
func curveErrors(t *testing.T, cameras, surfaces []spectral.Spectrum, options spectral.EstimateOptions) []float64 {
	errors := make([]float64, len(cameras)/3)
	testenv.Must(t, parallel.Try(len(errors), func(k int) error {
		camera := cameras[3*k : 3*k+3]
		random := rand.New(rand.NewPCG(uint64(k), 1))
		responses := make([]colour.RGB, len(surfaces))
		for i, s := range surfaces {
			for c, v := range photograph(camera, s, spectral.D65()) {
				responses[i][c] = v * (1 + 0.005*random.NormFloat64())
			}
		}
		e, err := spectral.Estimate(surfaces, spectral.D65(), responses, options)
		var missed, size float64
		for i := 0; err == nil && i < 3*31; i++ {
			want := camera[i%3].At(float64(400 + i/3*10))
			got := e.Curves[i%3].At(float64(400 + i/3*10))
			missed += (got - want) * (got - want)
			size += want * want
		}
		errors[k] = math.Sqrt(missed / size)
		return err
	}))
	slices.Sort(errors)
	return errors
}

func TestSensitivitiesOfRealCameras(t *testing.T) {
	const full = "cameras_jiang_camspec.csv colorchecker_sg_140_xrite_pre2014.csv"
	cases := []string{
		full, "cameras_jiang_camspec.csv colorchecker24_babelcolor_avg.csv",
		"cameras_rawtoaces.csv colorchecker_sg_140_xrite_pre2014.csv",
	}
	for _, files := range cases[:testenv.Thorough(1, len(cases))] {
		names := strings.Fields(files)
		cameras := readSpectra(t, names[0])
		surfaces := readSpectra(t, names[1])
		for _, estimator := range spectral.Estimators()[:testenv.Thorough(1, 5)] {
			errors := curveErrors(t, cameras, surfaces, spectral.EstimateOptions{Estimator: estimator})
			median := (errors[len(errors)/2-1] + errors[len(errors)/2]) / 2
			t.Logf("%s, %s: median %.3f, worst %.3f", files, estimator, median, slices.Max(errors))
			if files == full && estimator == spectral.NonNegative && !(len(errors) == 28 && median <= 0.09) {
				t.Error("want a median within 0.09 over 28 cameras")
			}
		}
	}
}

// TestFewerSurfaces is Alsam and Finlayson's experiment: a least-squares matrix
// from the first k surfaces, scored on all, for the Sony DXC-930 in equal-energy light.
func TestFewerSurfaces(t *testing.T) {
	camera := readSpectra(t, "sfu_sony_dxc930_sensitivities.csv")
	light, _ := spectral.Illuminant("E")
	white := light.Reflected(light)
	for _, name := range []string{"munsell_matt_1269.csv", "sfu_reflectances_1995.csv"}[:testenv.Thorough(1, 2)] {
		surfaces := readSpectra(t, name)
		rgb := make([]colour.RGB, len(surfaces))
		xyz := make([]colour.XYZ, len(surfaces))
		parallel.For(len(surfaces), func(i int) {
			rgb[i] = photograph(camera, surfaces[i], light)
			xyz[i] = surfaces[i].Reflected(light)
		})
		score := func(chosen []int) (mean float64) {
			from := mat.NewDense(len(chosen), 3, nil)
			to := mat.NewDense(len(chosen), 3, nil)
			for row, i := range chosen {
				from.SetRow(row, rgb[i][:])
				to.SetRow(row, xyz[i][:])
			}
			var m mat.Dense
			if m.Solve(from, to) != nil {
				return math.Inf(1)
			}
			matrix := colour.Matrix{
				[3]float64(m.RawRowView(0)), [3]float64(m.RawRowView(1)), [3]float64(m.RawRowView(2)),
			}.Transpose()
			for i := range rgb {
				mean += colour.DeltaE76(colour.XYZ(matrix.Apply(rgb[i])).Lab(white),
					xyz[i].Lab(white)) / float64(len(rgb))
			}
			return mean
		}
		random := rand.New(rand.NewPCG(1, 1))
		sizes := []int{3, 4, 6, 8, 12, 16, 24}[:testenv.Thorough(2, 7)]
		var orders [3][]int
		for i, method := range []spectral.Selection{spectral.Projection, spectral.Conical, spectral.Condition} {
			var err error
			orders[i], err = spectral.Select(surfaces, slices.Max(sizes), method)
			testenv.Must(t, err)
		}
		table := fmt.Sprintf("%s, %.2f with all\n| Surfaces | projection | conical | condition | random, median | "+
			"random, 90th percentile |", name, score(random.Perm(len(rgb))))
		for _, k := range sizes {
			draws := make([]float64, testenv.Thorough(21, 201))
			for i := range draws {
				draws[i] = score(random.Perm(len(rgb))[:k])
			}
			slices.Sort(draws)
			table = fmt.Sprintf("%s\n| %d | %.2f | %.2f | %.2f | %.2f | %.2f |", table, k, score(orders[0][:k]),
				score(orders[1][:k]), score(orders[2][:k]), draws[len(draws)/2], draws[len(draws)*9/10])
			if k == 3 && max(score(orders[0][:k]), score(orders[2][:k])) > draws[len(draws)*9/10] {
				t.Errorf("%s: three chosen surfaces are no better than an unlucky draw", name)
			}
		}
		t.Log(table)
	}
}
