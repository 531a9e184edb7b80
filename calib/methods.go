package calib

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/tristim/tristim/calib/internal/spline"
)

// Method is one way to fit a model.
type Method struct {
	Name    string
	Summary string
	// AnyExposure says that scaling a camera's exposure only scales the XYZ
	// that this method's models give.
	AnyExposure bool

	least int // distinct samples needed
	learn learner
}

// A learner fills in the part of a model that converts colours.
type learner func(context.Context, *training) (*Model, error)

const (
	methodAuto        = "auto"
	methodThinPlate   = "tps"
	methodNeutralRoot = "root2-neutral"
)

// Methods lists the methods, the default first.
func Methods() []Method {
	return []Method{
		{
			methodAuto,
			"for a display, shaper-spline and its 8-bit steps; for a camera, root2-neutral if linear, or the best",
			false, 8, learnAuto,
		},
		{"shaper-spline", "shaper-matrix plus a smoothing spline on what is left", false, 8, learnSmoothHybrid},
		{"shaper-matrix", "three tone curves, a matrix and a black level", false, 8, learnShaperMatrix},
		{methodThinPlate, "thin-plate spline through every sample (Xiong and Funt)", false, 5, learnThinPlate},
		{"matrix", "3×3 matrix on raw RGB, by least squares", true, 4, regression(nil, linearTerms, leastSquares)},
		{
			"linear-matrix", "3×3 matrix after linearising from the greys", false, 4,
			regression(greyCurves, linearTerms, leastSquares),
		},
		{"dlo6", "6-term polynomial on raw RGB", false, 6, regression(nil, dlo6Terms, leastSquares)},
		{"dlo8", "8-term polynomial on raw RGB", false, 8, regression(nil, dlo8Terms, leastSquares)},
		{"dlo11", "11-term polynomial on raw RGB", false, 11, regression(nil, dlo11Terms, leastSquares)},
		{
			"ls", "14-term polynomial after linearising, by least squares", false, 14,
			regression(greyCurves, mouShenTerms, leastSquares),
		},
		{"tls", "the same by total least squares", false, 15, regression(greyCurves, mouShenTerms, totalLeastSquares)},
		{
			"tcdm", "the same with the least total ΔE*ab (Mou and Shen)", false, 14,
			regression(greyCurves, mouShenTerms, leastDeltaE76),
		},
		{
			"tcdm-simplex", "tcdm by the paper's slower downhill simplex", false, 14,
			regression(greyCurves, mouShenTerms, simplexDeltaE76),
		},
		{
			"angle", "3×3 matrix that ignores uneven light (Funt and Bastani)", true, 4,
			regression(nil, linearTerms, leastAngles),
		},
		{"gamma-angle", "the same after one power law, for RGB that is not linear", true, 6, learnGammaAngle},
		{
			"de-matrix", "3×3 matrix on linear RGB, with the least total ΔE00", true, 4,
			regression(nil, linearTerms, leastDeltaE2000),
		},
		{
			"gamma-matrix", "one power law and a 3×3 matrix, with the least total ΔE00", true, 4,
			regression(powerCurves, linearTerms, leastDeltaE2000),
		},
		{
			"root2", "the same with a 6-term root-polynomial", true, 6,
			regression(powerCurves, root2Terms, leastDeltaE2000),
		},
		{
			"root3", "the same with a 13-term root-polynomial", true, 13,
			regression(powerCurves, root3Terms, leastDeltaE2000),
		},
		{
			methodNeutralRoot, "6-term root-polynomial on linear RGB that keeps greys neutral and stays near a matrix",
			true, 4, learnNeutralRoot,
		},
	}
}

func findMethod(name string) (Method, bool) {
	methods := Methods()
	if i := slices.IndexFunc(methods, func(m Method) bool { return m.Name == name }); i >= 0 {
		return methods[i], true
	}
	return Method{}, false
}

func chooseMethod(options Options) (Method, error) {
	method, found := findMethod(cmp.Or(options.Method, methodAuto))
	switch {
	case !found:
		return Method{}, fmt.Errorf("unknown model %q; use one of %s",
			options.Method, methodNames(func(Method) bool { return true }))
	case options.AnyExposure && options.Device != Camera:
		return Method{}, errors.New("a display has no exposure; ask for any exposure only when the device is a camera")
	case options.AnyExposure && !method.AnyExposure && method.Name != methodAuto:
		return Method{}, fmt.Errorf("the model %s holds at one exposure only; use auto or one of %s",
			method.Name, methodNames(func(m Method) bool { return m.AnyExposure }))
	}
	return method, nil
}

func methodNames(include func(Method) bool) string {
	var names []string
	for _, m := range Methods() {
		if include(m) {
			names = append(names, m.Name)
		}
	}
	return strings.Join(names, ", ")
}

func (m Method) fit(ctx context.Context, data *training) (*Model, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if err := m.checkSize(data); err != nil {
		return nil, err
	}
	model, err := m.learn(ctx, data)
	if errors.Is(err, errUndetermined) || errors.Is(err, spline.ErrSingular) {
		return nil, fmt.Errorf("these colours are too alike to determine the model %s; add mixtures of all three "+
			"channels, or use auto, shaper-matrix, linear-matrix or gamma-matrix, which ramps alone support", m.Name)
	}
	if err != nil {
		return nil, err
	}
	return model, m.complete(model, data)
}

func (m Method) checkSize(data *training) error {
	if len(data.points) < m.least {
		return fmt.Errorf("the model %s needs at least %d different colours and there are %d; "+
			"measure more, or choose a simpler model",
			m.Name, m.least, len(data.points))
	}
	return nil
}

// complete adds what every model has, whatever its form.
func (m Method) complete(model *Model, data *training) error {
	model.file.Method = cmp.Or(model.file.Method, m.Name)
	model.file.Device = data.device
	model.file.White = data.white.Scale(data.unit)
	if p := model.file.Polynomial; data.device == Camera && (data.linear || m.Name == methodNeutralRoot) &&
		m.AnyExposure && p != nil && p.Curves == nil {
		model.file.Floor = floorFor(p, data.white)
	}
	if err := model.file.check(); err != nil {
		return fmt.Errorf("the model %s does not suit these rows (%w); try auto", m.Name, err)
	}
	return nil
}

func learnThinPlate(_ context.Context, data *training) (*Model, error) {
	plate, err := spline.FitThinPlate(data.oncePerRGB().vectors())
	return &Model{file: modelFile{ThinPlate: plate}}, err
}
