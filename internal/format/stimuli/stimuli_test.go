package stimuli

import (
	"errors"
	"math/rand/v2"
	"testing"

	"github.com/tristim/tristim/calib/colour"
)

func TestComputedRGBIsToldFromADevices(t *testing.T) {
	table := func(primaries colour.Primaries, unit, noise float64, header ...string) Table {
		random := rand.New(rand.NewPCG(1, 2))
		made := Table{Header: header}
		for range 24 {
			rgb := [3]float64{90 * random.Float64(), 90 * random.Float64(), 90 * random.Float64()}
			xyz := colour.XYZ(primaries.Matrix(colour.D65()).Apply(rgb)).Scale(unit * (1 + noise*random.NormFloat64()))
			made.RGB = append(made.RGB, rgb)
			made.XYZ = append(made.XYZ, xyz)
		}
		return made
	}
	withRow := func(t Table, rgb, xyz [3]float64) Table {
		t.RGB = append(t.RGB, rgb)
		t.XYZ = append(t.XYZ, xyz)
		return t
	}
	declared := func(t Table) Table {
		t.Declared = true
		return t
	}
	blank := [3]float64{-99999.992188, -99999.992188, -99999.992188}
	for name, c := range map[string]struct {
		table Table
		want  error
	}{
		"sRGB":                     {table(colour.SRGB(), 1, 0), ErrComputed},
		"partly measured":          {withRow(table(colour.Rec2020(), 1, 0), blank, blank), ErrComputed},
		"HCFR's, called a camera":  {declared(table(colour.P3(), 3, 0, "Color", "deltaE")), ErrComputed},
		"not measured":             {withRow(Table{}, blank, blank), ErrUnmeasured},
		"a very good camera":       {table(colour.SRGB(), 1, 0.001, "deltaE"), nil},
		"an ideal camera":          {declared(table(colour.SRGB(), 1, 0)), nil},
		"an ideal camera's counts": {table(colour.SRGB(), 0.01, 0), nil},
		"an ideal display": {
			withRow(table(colour.SRGB(), 1, 0), colour.Grey(100), colour.D65().Scale(100)), nil,
		},
	} {
		if err := Check(c.table); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
}
