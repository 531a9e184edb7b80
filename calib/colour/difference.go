package colour

import (
	"math"

	"github.com/tristim/tristim/internal/base/vec"
)

const degree = math.Pi / 180

// DeltaE76 returns ΔE*ab, the distance between two colours in CIELAB.
func DeltaE76(p, q Lab) float64 { return vec.Length(XYZ(p).Sub(XYZ(q))) }

// DeltaE2000 returns the CIEDE2000 difference, with all parametric factors 1.
// It follows Sharma, Wu and Dalal, Color Research and Application 30(1), 2005.
func DeltaE2000(p, q Lab) float64 {
	stretch := redGreenStretch((p.Chroma() + q.Chroma()) / 2)
	c1, h1 := polar(stretch*p[1], p[2])
	c2, h2 := polar(stretch*q[1], q[2])

	turn, meanHue := h2-h1, (h1+h2)/2
	// The margin keeps exactly opposite hues on the side that the formula prescribes.
	if math.Abs(turn) > 180+1e-10 {
		turn -= math.Copysign(360, turn)
		meanHue = math.Mod(meanHue+180, 360)
	}
	hueDifference := 2 * math.Sqrt(c1*c2) * math.Sin(turn/2*degree)
	weights := differenceWeights((p[0]+q[0])/2, (c1+c2)/2, meanHue)
	return vec.Length(weights.Apply([3]float64{q[0] - p[0], c2 - c1, hueDifference}))
}

// Metric returns the matrix M for which the length of M·d is the CIEDE2000
// size of a small step d away from c. It turns ΔE00 into least squares.
func (c Lab) Metric() Matrix {
	stretch := redGreenStretch(c.Chroma())
	chroma, hue := polar(stretch*c[1], c[2])
	sin, cos := math.Sincos(hue * degree)
	toPolar := Matrix{{1, 0, 0}, {0, stretch * cos, sin}, {0, -stretch * sin, cos}}
	return differenceWeights(c[0], chroma, hue).Mul(toPolar)
}

// Angle returns the angle in degrees between two colours taken as vectors.
func Angle(p, q XYZ) float64 {
	// acos of the dot product would lose half the digits of a small angle.
	return math.Atan2(vec.Length(cross(p, q)), p[0]*q[0]+p[1]*q[1]+p[2]*q[2]) / degree
}

// differenceWeights maps (ΔL', ΔC', ΔH') to a vector whose length is ΔE00.
// Completing the square absorbs the formula's rotation term.
func differenceWeights(lightness, chroma, hue float64) Matrix {
	cos := func(degrees float64) float64 { return math.Cos(degrees * degree) }
	t := 1 - 0.17*cos(hue-30) + 0.24*cos(2*hue) + 0.32*cos(3*hue+6) - 0.20*cos(4*hue-63)
	offMiddle := (lightness - 50) * (lightness - 50)
	sl := 1 + 0.015*offMiddle/math.Sqrt(20+offMiddle)
	sc := 1 + 0.045*chroma
	sh := 1 + 0.015*chroma*t
	offBlue := (hue - 275) / 25
	halfRotation := -vividness(chroma) * math.Sin(60*degree*math.Exp(-offBlue*offBlue))
	return Matrix{
		{1 / sl, 0, 0},
		{0, 1 / sc, halfRotation / sh},
		{0, 0, math.Sqrt(1-halfRotation*halfRotation) / sh},
	}
}

func redGreenStretch(chroma float64) float64 { return 1.5 - 0.5*vividness(chroma) }

func vividness(chroma float64) float64 {
	r := chroma / 25
	r3 := r * r * r
	r7 := r3 * r3 * r
	return math.Sqrt(r7 / (r7 + 1))
}

// polar returns the chroma, and the hue in degrees from 0 to 360.
func polar(a, b float64) (chroma, hue float64) {
	hue = math.Atan2(b, a) / degree
	if hue < 0 {
		hue += 360
	}
	return math.Sqrt(a*a + b*b), hue
}
