package dataset

import (
	"fmt"
	"slices"
)

type columnFinder struct {
	header   []string
	headings []heading
	given    map[string]int
	taken    []int
}

// names reports whether --columns gives the role that only this family has.
func (f *columnFinder) names(group family) bool {
	_, ok := f.given[roles[group][0].name]
	return ok
}

func (f *columnFinder) find(group family) (triple, error) {
	var candidates [3][]int
	for i, r := range roles[group] {
		if candidates[i] = f.best(group, r); candidates[i] == nil {
			return nil, nil
		}
	}
	found := make(triple, 3)
	// The anchor is the letter that no other family has; the rest stand beside it.
	anchor := map[family]int{familyRGB: 1, familyXYZ: 2, familyXYY: 0, familyLab: 1}[group]
	for step := range 3 {
		i := (anchor + step) % 3
		options := slices.DeleteFunc(candidates[i], func(c int) bool {
			return step > 0 && c == found[anchor] || step > 1 && c == found[(anchor+1)%3]
		})
		if beside := found[anchor] + i - anchor; step > 0 && slices.Contains(options, beside) {
			options = []int{beside}
		}
		switch len(options) {
		case 0:
			return nil, nil
		case 1:
			found[i] = options[0]
		default:
			return nil, fmt.Errorf("columns %d (%.40q) and %d (%.40q) could both be %s; "+
				"choose with --columns %[5]s=%[1]d",
				options[0]+1, f.header[options[0]], options[1]+1, f.header[options[1]], roles[group][i].name)
		}
	}
	f.taken = append(f.taken, found...)
	return found, nil
}

// best returns the columns whose names fit a role best.
func (f *columnFinder) best(group family, r role) []int {
	if column, ok := f.given[r.name]; ok {
		return []int{column}
	}
	var best []int
	top := 0
	for i, h := range f.headings {
		if score := h.fit(group, r); score == 0 || score < top || slices.Contains(f.taken, i) {
			continue
		} else if score > top {
			best, top = nil, score
		}
		best = append(best, i)
	}
	return best
}

// fit scores a heading for a role: 0 if it cannot be that.
func (h heading) fit(group family, r role) int {
	wantsLuminance := r.name == "Y"
	if h.letter != r.letter || h.family != anyFamily && h.family != group || h.luminance && r.name == "y" {
		return 0
	}
	score := 1
	for weight, holds := range []bool{
		h.upper == r.upper, h.measured && group != familyRGB, h.family == group || h.luminance && wantsLuminance,
	} {
		if holds {
			score += 1 << weight
		}
	}
	return score
}
