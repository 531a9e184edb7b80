package spline

import "math"

// The smoothing spline's kernel is a weighted sum of these parts. Each says in
// what way two colours may be alike; the data decide how much each counts.
// Model files store the weights in this order; changing a part needs a new format version.
const (
	broad    = iota // smooth trends over the whole cube
	extremes        // set by the least and greatest channels, as a white subpixel is
	single          // a separate function of each channel
	product         // crosstalk among the channels
	hue             // alike along rays from black
	shadows         // finer in the dark
	lights          // finer in the light
	parts
)

// Kernel is the variance of each part.
type Kernel [parts]float64

// site is a point with the coordinates that the parts measure distances in.
type site struct {
	rgb, ray, root, square Vec
	least, most            float64
}

func newSite(p Vec) site {
	s := site{rgb: p, least: min(p[0], p[1], p[2]), most: max(p[0], p[1], p[2])}
	for c, v := range p {
		s.ray[c] = v / (math.Abs(s.most) + 0.1)
		s.root[c] = math.Sqrt(math.Abs(v))
		s.square[c] = v * v
	}
	return s
}

func newSites(points []Vec) []site {
	sites := make([]site, len(points))
	for i, p := range points {
		sites[i] = newSite(p)
	}
	return sites
}

// likeness sets each part's correlation between two sites. The constants are
// the distances at which a part falls to zero.
func likeness(a, b *site, into *Kernel) {
	r := math.Abs(a.rgb[0] - b.rgb[0])
	g := math.Abs(a.rgb[1] - b.rgb[1])
	bl := math.Abs(a.rgb[2] - b.rgb[2])
	least := a.least - b.least
	most := a.most - b.most

	into[broad] = smoothBump(math.Sqrt(r*r+g*g+bl*bl) * (1 / 8.5))
	into[extremes] = bump(math.Sqrt(least*least+most*most)*(1/1.65)) * into[broad]
	into[single] = (bump(r*(1/1.1)) + bump(g*(1/1.1)) + bump(bl*(1/1.1))) * (1 / 3.0)
	into[product] = bump(r*(1/2.75)) * bump(g*(1/2.75)) * bump(bl*(1/2.75))
	into[hue] = bump(math.Sqrt(squaredDistance(a.ray, b.ray)+most*most) * (1 / 5.5))
	into[shadows] = smoothBump(math.Sqrt(squaredDistance(a.root, b.root)) * (1 / 4.25))
	into[lights] = bump(math.Sqrt(squaredDistance(a.square, b.square)) * (1 / 4.25))
}

func (k *Kernel) between(a, b *site) float64 {
	var alike Kernel
	likeness(a, b, &alike)
	var sum float64
	for part := range alike {
		sum += k[part] * alike[part]
	}
	return sum
}

// Wendland's functions of smoothness C² and C⁴ are positive definite in up
// to five dimensions. They behave like Matérn kernels and need no exponential.

func bump(r float64) float64 {
	s := remainder(r)
	s2 := s * s
	return s2 * s2 * s * (5*r + 1)
}

func smoothBump(r float64) float64 {
	s := remainder(r)
	s3 := s * s * s
	return s3 * s3 * s * ((16*r+7)*r + 1)
}

// remainder is max(1−r, 0), without the cost of max's care for NaN. The reaches
// span the cube, so the branch is seldom taken.
func remainder(r float64) float64 {
	if r > 1 {
		return 0
	}
	return 1 - r
}
