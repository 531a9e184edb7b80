package measure_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tristim/tristim/internal/sim"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure"
)

var (
	campaignRuns = flag.Int("campaign", testenv.Thorough(8, 40), "how many simulated runs with random faults to try")
	campaignSeed = flag.Int("campaign-seed", 0, "the seed of the campaign's first run")
)

// randomFaults gives every run each kind of fault that can pass. One run in
// eight also gets one that does not.
func randomFaults(random *rand.Rand, span time.Duration) (faults []fault) {
	between := func(low, high float64) float64 { return low * math.Pow(high/low, random.Float64()) }
	seconds := func(low, high float64) time.Duration { return time.Duration(between(low, high) * float64(time.Second)) }
	sometime := func() time.Duration { return time.Duration(random.Int64N(int64(span))) }
	faults = []fault{
		{covered, sometime(), seconds(0.2, 20), random.Float64()},
		{blanked, sometime(), seconds(0.2, 60), 0},
		{strayLit, sometime(), seconds(0.05, 10), between(0.0005, 0.3)},
		{strayLit, sometime(), seconds(0.05, 2), between(0.0005, 0.3)},
		{moved, sometime(), seconds(0.5, 20), 1 - between(0.005, 0.5)},
		{nightLit, sometime(), 0, 1 - between(0.02, 0.4)},
		{hung, sometime(), seconds(0.1, 30), 0},
		{unplugged, sometime(), seconds(0.5, 60), 0},
		{killed, sometime(), 0, 0},
	}
	if random.IntN(8) == 0 {
		lasting := []faultKind{covered, blanked, strayLit, moved, hung, unplugged, diskFull}[random.IntN(7)]
		faults = append([]fault{{lasting, span/4 + sometime()/2, forever, 1 - between(0.005, 0.9)}}, faults...)
	}
	return faults
}

func TestCampaignNeverEndsSilentlyWrong(t *testing.T) {
	t.Parallel()
	const tolerance = 0.3
	outcomes, worst := map[string]int{}, 0.0
	for seed := *campaignSeed; seed < *campaignSeed+*campaignRuns; seed++ {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				random := rand.New(rand.NewPCG(uint64(seed), 0))
				panel := sim.Panels()[seed%4].Name
				b := newBench(t, panel, randomFaults(random, 110*time.Second)...)
				options := gridOptions(5)
				if seed%5 == 4 {
					options.Planner = &measure.Adaptive{Target: 0.05, MaxPatches: 90}
				}
				// A run that starts in the middle of a fault stops, and its user tries again later.
				err := b.measure(options)
				if err != nil && b.faults[0].kind != diskFull {
					time.Sleep(3 * time.Minute)
					err = b.measure(options)
				}
				switch {
				case err != nil:
					if b.faults[0].lasts != forever {
						t.Errorf("%s: stopped though every fault had passed: %v\nfaults: %v", panel, err, b.faults)
					}
					cause, _, _ := strings.Cut(strings.Split(err.Error(), ";")[0], ":")
					outcomes["stopped: "+strings.TrimRight(cause[:min(len(cause), 44)], " /")]++
				case b.noted("never read the same twice"):
					outcomes["finished, naming an unrepeatable patch"]++
				default:
					outcomes["right"]++
					e := b.worstError(options.Layout)
					worst = max(worst, e)
					if e > tolerance {
						t.Errorf("%s: silently off by %.2f ΔE00\nfaults: %v\nnotes: %q", panel, e, b.faults, b.notes)
					}
				}
			})
		})
	}
	for outcome, count := range outcomes {
		t.Logf("%4d %s", count, outcome)
	}
	t.Logf("the worst reading of a run that finished is off by %.3f ΔE00", worst)
	if outcomes["right"] < *campaignRuns/2 {
		t.Errorf("only %d of %d runs finished", outcomes["right"], *campaignRuns)
	}
}
