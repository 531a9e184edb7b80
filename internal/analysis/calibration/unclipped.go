package calibration

import (
	"cmp"
	"context"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
)

// unclipped is a display's model that ends where each channel clips. A smooth model cannot follow the
// corner at a clip point, so it is fitted to the signals below that point, stretched to fill its cube.
type unclipped struct {
	stretched *calib.Model
	top       colour.RGB
}

// fitUnclipped takes a top of zero to mean that no channel clips.
func fitUnclipped(ctx context.Context, samples []calib.Sample, top colour.RGB) (unclipped, error) {
	top = orFull(top)
	stretched := make([]calib.Sample, len(samples))
	for i, sample := range samples {
		sample.RGB = shareOf(sample.RGB, top)
		stretched[i] = sample
	}
	model, err := Fit(ctx, stretched)
	return unclipped{model, top}, err
}

func (u unclipped) XYZ(signal colour.RGB) colour.XYZ { return u.stretched.XYZ(shareOf(signal, u.top)) }

func (u unclipped) RGB(xyz colour.XYZ) colour.RGB { return signalOf(u.stretched.RGB(xyz), u.top) }

func (u unclipped) White() colour.XYZ { return u.stretched.White() }

func orFull(top colour.RGB) colour.RGB { return cmp.Or(top, colour.Grey(1)) }

// shareOf returns a signal as a share of the unclipped range, and signalOf does the reverse.
func shareOf(signal, top colour.RGB) colour.RGB {
	for c := range signal {
		signal[c] = min(signal[c]/top[c], 1)
	}
	return signal
}

func signalOf(share, top colour.RGB) colour.RGB {
	for c := range share {
		share[c] *= top[c]
	}
	return share
}
