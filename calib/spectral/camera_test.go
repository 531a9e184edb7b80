package spectral_test

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/internal/test/testenv"
)

func spectra(t *testing.T, name string) (all []spectral.Spectrum) {
	t.Helper()
	d, err := dataset.Read(testenv.Data(t, "spectra/"+name), dataset.Options{})
	testenv.Must(t, err)
	for _, row := range d.Rows {
		all = append(all, *row.Spectrum)
	}
	return all
}

func TestIlluminantsAgainstPublishedTables(t *testing.T) {
	const colord, argyll = "/usr/share/colord/illuminant/CIE-", "/usr/share/color/argyll/ref/"
	for name, path := range map[string]string{
		"a":     colord + "A",
		"2856K": colord + "A",
		"D55":   colord + "D55",
		"F12":   colord + "F12",
		"F1":    argyll + "F1",
		"F8":    argyll + "F8",
	} {
		if _, err := os.Stat(path + ".sp"); err != nil {
			testenv.Missing(t, "colord-data or argyll is not installed")
		}
		d, err := dataset.Read(path+".sp", dataset.Options{})
		testenv.Must(t, err)
		want := d.Rows[0].Spectrum
		got, _ := spectral.Illuminant(name)
		for nm := 380.0; nm <= 780; nm += 10 {
			if a, b := got.At(nm)/got.At(560), want.At(nm)/want.At(560); math.Abs(a-b) > 0.003*max(b, 1) {
				t.Errorf("%s at %v nm is %.4f, and %.4f in the table", name, nm, a, b)
			}
		}
	}
	for _, name := range []string{"", "D", "F13", "D6500", "10K", "lamp.sp"} {
		if _, ok := spectral.Illuminant(name); ok {
			t.Errorf("there is a light %q", name)
		}
	}
}

// peer works from the papers' equations as they are printed, at 10 nm from 400 to 700.
const peer = `
import json, sys
import numpy as np
from scipy.optimize import nnls
job = json.load(sys.stdin)
S, rho, mu = np.array(job["Surfaces"]), np.array(job["Green"]), 0.001
# The design gives each value a triangle, and keeps the ends level.
fine = np.arange(395.5, 705)
spread = lambda v: np.interp(fine, np.arange(400, 701, 10), v)
C = np.array([spread(s) for s in S]) @ np.array([spread(e) for e in np.eye(31)]).T / 10
U, s, Vt = np.linalg.svd(C / np.linalg.norm(C, 2), full_matrices=False)
D1, D2 = np.diff(np.eye(31), 1, axis=0), np.diff(np.eye(31), 2, axis=0)
cut = s * (np.arange(len(s)) < 8)
def solve(a, b):
    normal = Vt.T @ np.diag(a * a) @ Vt + mu * D1.T @ D1
    return np.linalg.solve(normal, Vt.T @ (b * (U.T @ rho))) / np.linalg.norm(C, 2)
w = 1 / np.hypot(rho, 0.02 * rho.max())
W = C * w[:, None]
k = np.linalg.norm(W, 2)
curves = {"smooth": solve(s, s), "low-rank": solve(cut, cut), "low-rank-data": solve(s, cut),
          "pseudo-inverse": np.linalg.pinv(C) @ rho,
          "non-negative": nnls(np.vstack([W / k, mu ** 0.5 * D2]), np.r_[rho * w, np.zeros(29)])[0] / k}
def project(C):
    for _ in range(8):
        i = int(np.argmax(np.linalg.norm(C.T @ C, axis=1)))
        v = C[:, i] / np.linalg.norm(C[:, i])
        C = (np.eye(len(v)) - np.outer(v, v)) @ C
        yield i
B = np.linalg.svd(S.T)[0]
sigma = B.T @ S.T
chosen = [int(np.argmax(np.linalg.norm(S, axis=1)))]
while len(chosen) < 8:
    chosen.append(min(set(range(len(S))) - set(chosen), key=lambda i: np.linalg.cond(S[chosen + [i]])))
picks = {"projection": list(project(S.T / np.linalg.norm(S, axis=1))),
         "conical": list(project(sigma[1:] / sigma[0])), "condition": chosen}
json.dump({"Curves": {name: list(v) for name, v in curves.items()}, "Picks": picks}, sys.stdout)
`

func TestAgainstSciPy(t *testing.T) {
	surfaces := spectra(t, "indigo_colorchecker_sg_140.csv")
	camera := spectral.Sensitivities(spectra(t, "camera_nikon_d5100_npl.csv"))
	light, _ := spectral.Illuminant("E")
	var job struct {
		Surfaces [][]float64
		Green    []float64
	}
	var responses []colour.RGB
	random := rand.New(rand.NewPCG(1, 1))
	for _, s := range surfaces {
		rgb := colour.RGB(colour.XYZ(camera.Respond(s, light)).Scale(1 + 0.01*random.NormFloat64()))
		job.Surfaces = append(job.Surfaces, s.Values)
		job.Green = append(job.Green, rgb[1])
		responses = append(responses, rgb)
	}
	input, err := json.Marshal(job)
	testenv.Must(t, err)
	var want struct {
		Curves map[spectral.Estimator][]float64
		Picks  map[spectral.Selection][]int
	}
	testenv.Must(t, json.Unmarshal([]byte(testenv.Run(t, string(input), testenv.SciPy(t), "-c", peer)), &want))
	for _, estimator := range spectral.Estimators() {
		e, err := spectral.Estimate(surfaces, light, responses, spectral.EstimateOptions{
			Estimator: estimator,
			Smoothing: 0.001,
		})
		testenv.Must(t, err)
		curve := want.Curves[estimator]
		if !slices.EqualFunc(e.Curves[1].Values, curve, func(a, b float64) bool {
			return math.Abs(a-b) < 1e-6*slices.Max(curve)
		}) {
			t.Errorf("%s gives %.4f\nand SciPy %.4f", estimator, e.Curves[1].Values, curve)
		}
	}
	for _, method := range []spectral.Selection{spectral.Projection, spectral.Conical, spectral.Condition} {
		if got, err := spectral.Select(surfaces, 8, method); err != nil || !slices.Equal(got, want.Picks[method]) {
			t.Errorf("%s picks %v, %v, and NumPy %v", method, got, err, want.Picks[method])
		}
	}

	e, err := spectral.Estimate(surfaces, light, responses, spectral.EstimateOptions{
		Estimator: spectral.Smooth,
		Unimodal:  true,
	})
	testenv.Must(t, err)
	for _, curve := range e.Curves {
		peak := slices.Index(curve.Values, slices.Max(curve.Values))
		falling := slices.Clone(curve.Values[peak:])
		slices.Reverse(falling)
		if !slices.IsSorted(curve.Values[:peak]) || !slices.IsSorted(falling) || slices.Min(curve.Values) < 0 ||
			e.Negative == 0 {
			t.Errorf("%.3f is not unimodal", curve.Values)
		}
	}
}

func TestSelectionGoesOnPastTheRank(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	surfaces := []spectral.Spectrum{{First: 400, Last: 700, Values: []float64{0, 0, 0}}}
	for range 20 {
		s := spectral.Spectrum{
			First:  400,
			Last:   700,
			Values: []float64{random.Float64(), random.Float64(), random.Float64()},
		}
		surfaces = append(surfaces, s, s)
	}
	for _, method := range []spectral.Selection{spectral.Projection, spectral.Conical, spectral.Condition} {
		all, err := spectral.Select(surfaces, len(surfaces), method)
		testenv.Must(t, err)
		few, err := spectral.Select(surfaces, 7, method)
		testenv.Must(t, err)
		if !slices.Equal(few, all[:7]) || all[len(all)-1] != 0 ||
			len(slices.Compact(slices.Sorted(slices.Values(all)))) != len(surfaces) {
			t.Errorf("%s gives %v and %v", method, few, all)
		}
	}
	_, err := spectral.Select(surfaces, 42, spectral.Projection)
	testenv.WantError(t, err, "there are 41")
	_, err = spectral.Estimate(surfaces, spectral.D65(), make([]colour.RGB, len(surfaces)), spectral.EstimateOptions{})
	testenv.WantError(t, err, "not positive")
}
