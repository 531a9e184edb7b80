package testenv

import (
	"fmt"
	"math"
	"testing"
)

// ThroughFFmpeg has FFmpeg apply a 3D LUT to 16-bit pixels.
func ThroughFFmpeg[T ~[3]float64](tb testing.TB, path string, signals []T) []T {
	tb.Helper()
	var pixels []byte
	for _, rgb := range signals {
		for _, v := range rgb {
			code := int(math.Round(65535 * v))
			pixels = append(pixels, byte(code), byte(code>>8))
		}
	}
	out := Run(tb, string(pixels), "ffmpeg", "-v", "error", "-f", "rawvideo", "-pix_fmt", "rgb48le", "-s",
		fmt.Sprintf("%dx1", len(signals)),
		"-i", "-", "-vf", "lut3d="+path, "-f", "rawvideo", "-pix_fmt", "rgb48le", "-")
	results := make([]T, len(signals))
	for i := range 3 * len(results) {
		results[i/3][i%3] = (float64(out[2*i]) + 256*float64(out[2*i+1])) / 65535
	}
	return results
}
