package benchmarks

import (
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/internal/test/testenv"
)

var liveArgyll = flag.Bool("argyll", false,
	"run colprof for the accuracy table (slow), and not use testdata/argyll-baseline.tsv")

// argyllError is the least held-back error among colprof's three kinds of
// profile. Choosing after seeing the held-back rows favours ArgyllCMS.
func argyllError(t *testing.T, d display, size string, train []calib.Sample) float64 {
	t.Helper()
	table, err := os.ReadFile("testdata/argyll-baseline.tsv")
	testenv.Must(t, err)
	for line := range strings.Lines(string(table)) {
		if cells := strings.Fields(line); !*liveArgyll && cells[0] == d.name && cells[1] == size {
			mean, err := strconv.ParseFloat(cells[2], 64)
			testenv.Must(t, err)
			return mean
		}
	}
	base := filepath.Join(t.TempDir(), "train")
	least := math.Inf(1)
	writeTI3(t, base+".ti3", train)
	for _, kind := range []string{"-as", "-ax", "-al"} {
		testenv.Run(t, "", "colprof", "-qh", "-bn", kind, base)
		least = min(least, d.errorOfProfile(t, base+".icc"))
	}
	return least
}

func TestAutoBeatsArgyllAndAnnouncesItsErrorHonestly(t *testing.T) {
	testenv.Slow(t)
	ratios := map[string][]float64{}
	misjudged := []float64{}
	table := "\n| Display | Patches | `auto` | Announced | ArgyllCMS | Ratio |\n"
	for _, d := range realDisplays(t) {
		for _, size := range []string{"all", "100"} {
			train := d.train
			if size == "100" && len(train) <= 150 {
				continue
			} else if size == "100" {
				train = train[:100]
			}
			model, validation, err := calib.Validate(t.Context(), train, calib.Options{})
			testenv.Must(t, err)
			var profile strings.Builder
			testenv.Must(t, model.WriteICC(&profile, calib.ProfileOptions{}))
			ours := d.errorOfProfile(t, testenv.WriteFile(t, "display.icc", profile.String()))
			announced := validation.Errors().DeltaE.Mean
			theirs := argyllError(t, d, size, train)
			ratios[size] = append(ratios[size], ours/theirs)
			misjudged = append(misjudged, math.Abs(announced/ours-1))
			table += fmt.Sprintf("| %s | %d | %.3f | %.3f | %.4f | %.2f |\n",
				d.name, len(train), ours, announced, theirs, ours/theirs)
			if ours >= theirs || len(model.Outliers()) > len(train)/100 {
				t.Errorf("%s with %s patches: %.3f against %.3f, with the outliers %v",
					d.name, size, ours, theirs, model.Outliers())
			}
		}
	}
	all := stat.GeometricMean(ratios["all"], nil)
	few := stat.GeometricMean(ratios["100"], nil)
	slices.Sort(misjudged)
	typical := misjudged[len(misjudged)/2]
	t.Logf("%sratio %.3f with all patches and %.3f with 100; announced within %.0f%% in the median, %.0f%% at worst",
		table, all, few, 100*typical, 100*slices.Max(misjudged))
	if all > 0.55 || few > 0.66 || typical > 0.25 {
		t.Error("accuracy has fallen")
	}
}
