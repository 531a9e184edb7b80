package calib

import (
	"cmp"
	"slices"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/internal/spline"
	"github.com/tristim/tristim/internal/base/vec"
)

// A row is an outlier when its leave-one-out error is both far above the typical row's and large
// enough to see. The threshold is high because RGBW panels and white boost give large errors that are
// real.
const (
	outlierRatio    = 9
	outlierDeltaE   = 2
	outlierFraction = 0.1 // past this share, the surprises are the device's nature
	outlierRounds   = 6
	leastToJudge    = 20
)

// dropOutliers removes bad rows a few at a time, since one bad row also makes
// its neighbours look wrong.
func (h *hybrid) dropOutliers() error {
	if err := h.drop(h.disputed()); err != nil || len(h.data.points) < leastToJudge {
		return err
	}
	allowed := int(outlierFraction * float64(len(h.data.points)))
	for range outlierRounds {
		surprises, err := h.prior.LeaveOneOutResiduals(h.observed)
		if err != nil {
			return err
		}
		bad := h.worstSuspects(surprises)
		allowed -= len(bad)
		if len(bad) == 0 || allowed < 0 {
			break
		}
		if err := h.drop(bad); err != nil {
			return err
		}
	}
	return nil
}

func (h *hybrid) drop(bad []int) error {
	if len(bad) == 0 {
		return nil
	}
	kept := slices.Clone(h.data.points)
	for _, i := range bad {
		h.outliers = append(h.outliers, kept[i].rows...)
		kept[i].rows = nil
	}
	return h.refit(h.data.with(slices.DeleteFunc(kept, func(p point) bool { return p.rows == nil })))
}

// disputed returns the points to reject wherever repeats of one RGB disagree. The majority is kept;
// without one, the point nearest the shaper, which outliers hardly affect.
func (h *hybrid) disputed() (losers []int) {
	for _, group := range h.data.groups() {
		rows := 0
		for _, i := range group {
			rows += len(h.data.points[i].rows)
		}
		winner := group[0] // the first holds the rows that agree
		if 2*len(h.data.points[winner].rows) <= rows && !h.isWhite(h.data.points[winner]) {
			winner = slices.MinFunc(group, func(a, b int) int {
				return cmp.Compare(vec.Length(h.observed[a].Value), vec.Length(h.observed[b].Value))
			})
		}
		losers = append(losers, slices.DeleteFunc(group, func(i int) bool { return i == winner })...)
	}
	return losers
}

// worstSuspects returns the points over the threshold that have no worse point nearby.
func (h *hybrid) worstSuspects(surprises []spline.LeaveOneOutResidual) []int {
	const nearby = 0.25
	scores := make([]float64, len(surprises))
	for i, s := range surprises {
		scores[i] = s.Score()
	}
	bar := outlierRatio * vec.Median(scores)
	var suspects []int
	for i, p := range h.data.points {
		if scores[i] > bar && vec.Length(p.metric.Apply(splineToLab(surprises[i].Error))) > outlierDeltaE &&
			!h.isConfirmed(p) {
			suspects = append(suspects, i)
		}
	}
	slices.SortStableFunc(suspects, func(a, b int) int { return cmp.Compare(scores[b], scores[a]) })
	var worst []int
	for rank, i := range suspects {
		beside := func(j int) bool { return vec.Length(plus(h.observed[i].Point, -1, h.observed[j].Point)) < nearby }
		if !slices.ContainsFunc(suspects[:rank], beside) {
			worst = append(worst, i)
		}
	}
	return worst
}

// isConfirmed reports whether a point was repeated with the same result, or is the white that defines all the others.
func (h *hybrid) isConfirmed(p point) bool { return len(p.rows) > 1 || h.isWhite(p) }

func (h *hybrid) isWhite(p point) bool {
	return h.data.device == Display && colour.DeltaE76(p.lab, colour.Lab{100, 0, 0}) < 1e-6
}
