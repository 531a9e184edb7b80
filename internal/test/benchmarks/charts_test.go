//go:build linux

package benchmarks

import (
	"os/exec"
	"testing"

	"github.com/tristim/tristim/internal/test/testenv"
)

// findWithOpenCV leaves out the time to start Python and import OpenCV, which favours it.
const findWithOpenCV = `
import sys, time, cv2
start = time.time()
found = cv2.mcc.CCheckerDetector_create().process(cv2.imread(sys.argv[1]), cv2.mcc.MCC24)
print(time.time() - start, int(found), 0)
`

func BenchmarkChartAgainstOpenCV(b *testing.B) {
	tristim := buildTristim(b)
	python := testenv.OpenCV(b)
	for file, chart := range map[string]string{
		"cc24_outdoor.jpg":        "colorchecker24",
		"passport_dim_rot270.jpg": "colorchecker24-passport",
	} {
		b.Run(file, func(b *testing.B) {
			path := testenv.Data(b, "charts/"+file)
			for b.Loop() {
				ours, memory := cost(b, exec.Command(tristim, "chart", path, "--chart", chart))
				theirs := testenv.Triples(b, testenv.Run(b, "", python, "-c", findWithOpenCV, path))[0]
				if theirs[1] != 1 {
					b.Fatal("OpenCV found no chart")
				}
				metrics(b, map[string]float64{
					"s":             ours,
					"MB":            memory,
					"opencv-s":      theirs[0],
					"times-as-fast": theirs[0] / ours,
				})
			}
		})
	}
}
