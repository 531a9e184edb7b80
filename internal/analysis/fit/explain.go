package fit

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/tristim/tristim/calib/colour"
)

const unsteadyCause = "The display's brightness probably changed while it was measured, or the meter moved; " +
	"turn off automatic brightness, power saving and dynamic contrast, and measure again"

// place names a row of the readings by its index.
func (o *Result) place(index int) string {
	return Outlier{Row: index + 1, Line: o.readings.Rows[index].Line}.place()
}

// nearest returns the indices of up to n rows, the one nearest to the signal first.
func (o *Result) nearest(rgb colour.RGB, n int) []int {
	indices := make([]int, len(o.readings.Rows))
	for i := range indices {
		indices[i] = i
	}
	slices.SortStableFunc(indices, func(a, b int) int {
		return cmp.Compare(distance(*o.readings.Rows[a].RGB, rgb), distance(*o.readings.Rows[b].RGB, rgb))
	})
	return indices[:min(n, len(indices))]
}

// explain names the rows behind a fall, and its likely cause.
func (o *Result) explain(f fall) string {
	lighter, darker, found := o.contradiction(f)
	if !found {
		return fmt.Sprintf("The nearest reading is %s, and the readings there do not fall; %s",
			o.place(o.nearest(f.lower, 1)[0]), o.modelRemedy())
	}
	a := o.readings.Rows[lighter]
	b := o.readings.Rows[darker]
	cause := unsteadyCause
	if *b.RGB == colour.Grey(1) || o.Figures.ClipsFrom > 0 && f.depth <= fallWhenClipped {
		cause = "The display probably dims its brightest patches, as an OLED does, or dimmed during the run; " +
			"measure again with a smaller patch or a lower brightness, and with automatic brightness off"
	}
	return fmt.Sprintf("Y is %.4g in %s, for RGB %s, but %.4g in %s, for %s. %s",
		a.XYZ.Y(), o.place(lighter), spell(*a.RGB), b.XYZ.Y(), o.place(darker), spell(*b.RGB), cause)
}

// contradiction returns two rows near a fall, of which the one with no less of any channel is darker.
// Of such pairs it prefers a steep one, which shows where the light jumped.
func (o *Result) contradiction(f fall) (lighter, darker int, found bool) {
	const neighbours, perSignal = 300, 10 // rows; L* that a pair forfeits for being a whole signal apart
	rows := o.readings.Rows
	best := 0.0
	below := o.nearest(f.higher, neighbours)
	for _, i := range o.nearest(f.lower, neighbours) {
		for _, j := range below {
			a, b := *rows[i].RGB, *rows[j].RGB
			if a[0] > b[0] || a[1] > b[1] || a[2] > b[2] {
				continue
			}
			drop := o.lightness(*rows[i].XYZ) - o.lightness(*rows[j].XYZ)
			if score := drop - perSignal*distance(a, b); drop > f.depth/2 && (score > best || !found) {
				lighter = i
				darker = j
				best = score
				found = true
			}
		}
	}
	return lighter, darker, found
}

// modelRemedy is for a flaw that the model has and the readings do not.
func (o *Result) modelRemedy() string {
	if followsAnyDisplay(o.Fitted()) {
		return "more patches near there would hold the model to the display"
	}
	return "the model " + o.Model + " does not suit this display, so use auto"
}

func (o *Result) warnOfStaleRows() {
	const mostNamed = 12
	var spans []string
	var count int
	for i, outlier := range o.Outliers {
		if !outlier.Stale {
			continue
		}
		count++
		if i > 0 && o.Outliers[i-1].Stale && o.Outliers[i-1].Row == outlier.Row-1 {
			first, _, _ := strings.Cut(spans[len(spans)-1], "-")
			spans[len(spans)-1] = fmt.Sprint(first, "-", outlier.Row)
		} else {
			spans = append(spans, fmt.Sprint(outlier.Row))
		}
	}
	if len(spans) > mostNamed {
		spans = append(spans[:mostNamed], "and more")
	}
	if count > 0 {
		o.warn(StaleReadings, "stale rows hold the light of an earlier patch, and are left out (%d in all): %s. "+
			"The meter read before the display had changed; allow a longer delay", count, strings.Join(spans, ", "))
	}
}
