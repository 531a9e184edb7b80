package measure_test

import (
	"cmp"
	"flag"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/base/clock"
	"github.com/tristim/tristim/internal/sim"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/patterns"
)

var (
	campaignRuns = flag.Int("campaign", testenv.Thorough(10, 60), "how many simulated runs with random faults to try")
	campaignSeed = flag.Int("campaign-seed", 0, "the seed of the campaign's first run")
)

// randomFaults gives every run each kind of fault that can pass. One run in
// eight also gets one that does not.
func randomFaults(random *rand.Rand, span time.Duration) (faults []fault) {
	between := func(low, high float64) float64 { return low * math.Pow(high/low, random.Float64()) }
	seconds := func(low, high float64) time.Duration { return inSeconds(between(low, high)) }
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

// behaviour is a way in which a display fights the measurement, and the warning that names it.
type behaviour struct {
	name string
	kind measure.WarningKind
	give func(b *bench, between func(low, high float64) float64)
}

// The ranges reach down to behaviour so slight that it needs no warning.
var behaviours = []behaviour{
	{"dynamic backlight", measure.DynamicBacklight, func(b *bench, between func(low, high float64) float64) {
		b.backlight = &backlight{wanted: peakDimming(1 - between(0.01, 0.8)), lag: inSeconds(between(0.005, 1))}
	}},
	{"automatic iris", measure.DynamicBacklight, func(b *bench, between func(low, high float64) float64) {
		b.backlight = &backlight{
			wanted: iris(1-between(0.01, 0.7), between(0.1, 1)),
			lag:    inSeconds(between(0.02, 1.5)),
		}
	}},
	{"local dimming", measure.DynamicBacklight, func(b *bench, between func(low, high float64) float64) {
		b.backlight = &backlight{
			wanted: localDimming(1-between(0.02, 0.9), between(0.2, 1)), lag: inSeconds(between(0.005, 0.3)),
		}
	}},
	{"static dimming", measure.StaticDimming, func(b *bench, between func(low, high float64) float64) {
		b.dimmer = &dimmer{
			onset: inSeconds(between(8, 40)), reset: inSeconds(between(0.02, 3)),
			threshold: between(0.11, 0.3), rate: between(0.0003, 0.1), floor: 1 - between(0.1, 0.7),
		}
	}},
	{"clipped channels", measure.ClippedWhite, func(b *bench, between func(low, high float64) float64) {
		b.cable = clipping(colour.RGB{255.5 - between(0.5, 30), 255.5 - between(0.5, 30), 255.5 - between(0.5, 30)})
	}},
	{"raised black", measure.SignalRange, func(b *bench, _ func(low, high float64) float64) { b.cable = videoLevels }},
}

func inSeconds(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }

// trial is one seeded run, on a panel of a random gamma. Two runs in five have a clean panel, and the others
// one with a behaviour. Every second run has the faults of the bench as well.
type trial struct {
	*bench
	behaviour behaviour
	options   measure.Options
}

func newTrial(t *testing.T, seed int) trial {
	t.Helper()
	random := rand.New(rand.NewPCG(uint64(seed), 0))
	var faults []fault
	if seed%2 == 1 {
		faults = randomFaults(random, 70*time.Second)
	}
	r := trial{newBench(t, sim.Panels()[random.IntN(4)].Name, faults...), behaviour{name: "clean"}, gridOptions(4)}
	r.display = sim.NewDisplay(r.display.Panel.WithGamma(1.8+random.Float64()), clock.Real{}, uint64(seed))
	if seed%5 >= 2 {
		r.behaviour = behaviours[random.IntN(len(behaviours))]
		r.behaviour.give(r.bench, func(low, high float64) float64 { return low * math.Pow(high/low, random.Float64()) })
	}
	if seed%7 == 4 {
		r.options.Planner = &measure.Adaptive{Target: 0.05, MaxPatches: 44}
	}
	return r
}

// trueError is the worst error that a user of the results meets, in ΔE00. The readings are compared with the light
// of a real picture, which holds the backlight still and is not dimmed. A fault of the signal adds the light that it
// takes from the lightest greys or gives to black, since no patch shows that.
func (r trial) trueError() float64 {
	layout := patterns.DefaultLayout()
	worst := r.worstError(layout)
	white := r.truth(colour.Grey(1), layout)
	// A meter that is moved for good changes only the luminance. If that is before the first reading, nothing shows it.
	movedForGood := len(r.faults) > 0 && r.faults[0].lasts == forever && r.faults[0].kind == moved
	if r.backlight == nil && !movedForGood {
		_, results := r.results()
		brightest := slices.MaxFunc(results.Patches, func(a, b measure.Result) int {
			return cmp.Compare(a.XYZ.Y(), b.XYZ.Y())
		})
		worst = max(worst, colour.DeltaE2000(brightest.XYZ.Lab(white), white.Lab(white)))
	}
	switch r.behaviour.kind {
	case measure.SignalRange:
		black := r.display.Panel.Emit(colour.Grey(0), 0)
		worst = max(worst, colour.DeltaE2000(r.truth(colour.Grey(0), layout).Lab(white), black.Lab(white)))
	case measure.ClippedWhite:
		// A sound display rises evenly to the same white, which a video LUT from before the run may have lowered.
		frame, _ := layout.Frame(colour.Grey(1), 8)
		top, _ := r.signal(frame, r.reported)
		for code := 220.0; code < 255; code++ {
			grey := r.truth(colour.Grey(code/255), layout)
			signal := colour.RGB(colour.XYZ(top).Scale(code / 255))
			sound := r.display.Drifted(r.display.Panel.Emit(signal, 0.1), time.Now())
			worst = max(worst, colour.DeltaE2000(grey.Lab(white), sound.Scale(grey.Y()/sound.Y()).Lab(white)))
		}
	default:
	}
	return worst
}

// outcome runs the trial and says how it ended. A run that stops is tried again later, as its user would.
func (r trial) outcome() (outcome string, unwarnedError float64) {
	tolerance := 1.0
	if r.behaviour.kind == "" {
		tolerance = 0.3
	}
	lasting := len(r.faults) > 0 && r.faults[0].lasts == forever
	err := r.measure(r.options)
	if err != nil && (!lasting || r.faults[0].kind != diskFull) {
		time.Sleep(3 * time.Minute)
		err = r.measure(r.options)
	}
	if err != nil {
		if lasting {
			return "stopped by a lasting fault", 0
		}
		r.t.Logf("%v\n%v", err, r)
		return "stopped", 0
	}
	switch warnings := r.warnings(); {
	case slices.Contains(warnings, r.behaviour.kind):
		return "named", 0
	case len(warnings) > 0 && lasting:
		return "warned of a lasting fault", 0
	case len(warnings) > 0:
		r.t.Logf("%v", r)
		return otherWarning, 0
	}
	e := r.trueError()
	if r.behaviour.kind == "" && lasting { // a nudged meter changes only the luminance, as drift does
		e = r.worstError(r.options.Layout)
	}
	if e > tolerance {
		r.t.Errorf("silently off by %.2f ΔE00\n%v", e, r)
		return "SILENTLY WRONG", e
	}
	return "right", e
}

const otherWarning = "another warning"

func (r trial) String() string {
	return fmt.Sprintf("%s, %s, %+v %+v\nfaults: %v\nnotes: %q",
		r.display.Panel.Name, r.behaviour.name, r.backlight, r.dimmer, r.faults, r.notes)
}

func TestCampaignNeverEndsSilentlyWrong(t *testing.T) {
	t.Parallel()
	outcomes := map[string]int{}
	var clean, stopped int
	var worst float64
	for seed := *campaignSeed; seed < *campaignSeed+*campaignRuns; seed++ {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				r := newTrial(t, seed)
				outcome, e := r.outcome()
				outcomes[r.behaviour.name+": "+outcome]++
				worst = max(worst, e)
				if strings.HasPrefix(outcome, "stopped") {
					stopped++
				} else if r.behaviour.kind == "" {
					clean++
				}
				time.Sleep(time.Minute) // for the emulator's late answer
			})
		})
	}
	for _, outcome := range slices.Sorted(maps.Keys(outcomes)) {
		t.Logf("%4d %s", outcomes[outcome], outcome)
	}
	t.Logf("the worst true error of a run with no warning is %.3f ΔE00", worst)
	if warned := outcomes["clean: "+otherWarning]; warned > 0 && 100*warned >= clean {
		t.Errorf("%d of %d clean panels got a warning", warned, clean)
	}
	// A meter that slips and comes back can leave a reference that no later reading agrees with.
	if needless := outcomes["clean: stopped"]; 100*needless >= clean+needless && needless > 0 {
		t.Errorf("%d runs on clean panels stopped, though every fault had passed", needless)
	}
	if stopped > *campaignRuns/4 {
		t.Errorf("%d of %d runs stopped", stopped, *campaignRuns)
	}
}
