package gamut

import (
	"github.com/tristim/tristim/calib/colour"
)

// greys follows the diagonal from black to white in small steps, each from the last, so that the drives are
// continuous too. A grey that is darker than the device's black gets no drive.
func (s *Solver) greys(lattice Lattice) []Vec {
	const steps = 4
	black := s.lab(Vec{})[0]
	greys := []Vec{{}}
	var p Vec
	for i := 1; i < len(lattice.Light) && lattice.Light[i-1] < 1; i++ {
		for step := 1.0; step <= steps; step++ {
			light := Mix(colour.Grey(lattice.Light[i-1]), colour.Grey(lattice.Light[i]), step/steps)
			if target := lattice.Lab(light); target[0] > black {
				p = s.grey(p, target)
			}
		}
		greys = append(greys, Drive(p))
	}
	white := len(greys) - 1
	if s.risesToFullDrive(greys[white-1], lattice.Lab(colour.Grey(1))) {
		greys[white] = colour.Grey(1)
	}
	return greys
}

// grey searches near the last grey, and further off only if the device has no such grey there.
func (s *Solver) grey(last Vec, target colour.Lab) Vec {
	const nearEnough = 0.3 * 0.3
	search := newSearch(s.lab, target)
	if target[0] < 50 { // Lightness comes before neutrality, so that greys rise even where black tints them.
		search.metric[0][0] = 20
	}
	p, cost := search.descend(last)
	if cost > nearEnough {
		if other, otherCost := search.descend(s.Nearest(target)); otherCost < cost/2 {
			return other
		}
	}
	return p
}

// risesToFullDrive reports whether full drive gives the wanted white, with no lighter colour on the way from a drive.
// A display that clips may reach white early, and wander above it.
func (s *Solver) risesToFullDrive(from Vec, white colour.Lab) bool {
	const (
		steps     = 16
		sameWhite = 0.05 // ΔE00
		noFall    = 0.02 // L*
	)
	full := colour.Grey(1)
	if colour.DeltaE2000(s.lab(full), white) > sameWhite {
		return false
	}
	var lightest float64
	for step := 0.0; step <= steps; step++ {
		lightness := s.lab(Point(Mix(from, full, step/steps)))[0]
		if lightness < lightest-noFall {
			return false
		}
		lightest = max(lightest, lightness)
	}
	return true
}
