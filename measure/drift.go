package measure

import (
	"sort"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/measure/store"
)

// drift brings readings to one state of the display: that at the end of the
// run, when it was warmest.
type drift struct {
	references []reference
	final      reference
}

func newDrift(readings []store.Reading) drift {
	d := drift{references: goodReferences(readings)}
	if len(d.references) == 0 {
		return d
	}
	// The median of three, so that no single reference sets the whole scale.
	var whites, blacks []colour.XYZ
	for _, r := range d.references[max(len(d.references)-3, 0):] {
		whites = append(whites, r.white)
		blacks = append(blacks, r.black)
	}
	d.final = reference{white: medianXYZ(whites), black: medianXYZ(blacks)}
	for i := range d.references {
		d.references[i].black = d.quietBlack(d.references[i])
	}
	return d
}

// quietBlack returns a reference's black with its noise removed. Black is taken to follow white, as a
// backlight makes it do, unless the change is too large to be noise. Otherwise each black's noise
// would be added to every dark patch near it.
func (d drift) quietBlack(r reference) colour.XYZ {
	const noise = 0.15 // ΔE00
	expected := d.final.black.Scale(r.white.Y() / d.final.white.Y())
	change := colour.DeltaE2000(r.black.Lab(d.final.white), expected.Lab(d.final.white))
	return expected.Add(r.black.Sub(expected).Scale(1 - noise/max(change, noise)))
}

// at interpolates the references in time.
func (d drift) at(t time.Time) reference {
	next := sort.Search(len(d.references), func(i int) bool { return d.references[i].time.After(t) })
	if next == 0 || next == len(d.references) {
		return d.references[max(next-1, 0)]
	}
	a := d.references[next-1]
	b := d.references[next]
	share := float64(t.Sub(a.time)) / float64(b.time.Sub(a.time))
	return reference{t, a.white.Add(b.white.Sub(a.white).Scale(share)), a.black.Add(b.black.Sub(a.black).Scale(share))}
}

// correct keeps a reading's place between black and white, in each of X, Y and Z.
func (d drift) correct(r *store.Reading) colour.XYZ {
	if len(d.references) == 0 {
		return r.XYZ
	}
	then, xyz := d.at(r.Time), r.XYZ
	for k := range xyz {
		xyz[k] = d.final.black[k] +
			(xyz[k]-then.black[k])*(d.final.white[k]-d.final.black[k])/(then.white[k]-then.black[k])
	}
	return xyz
}

// extent returns how far white was ever from its final state, in ΔE00.
func (d drift) extent() (most float64) {
	for _, r := range d.references {
		most = max(most, colour.DeltaE2000(r.white.Lab(d.final.white), colour.Lab{100, 0, 0}))
	}
	return most
}
