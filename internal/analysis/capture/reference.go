package capture

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/patterns/chart"
)

// ReadSurfaces reads a file of reflectances or of their colours.
func ReadSurfaces(path string, options dataset.Options) (*dataset.Dataset, error) {
	options.Surfaces = true
	d, err := dataset.Read(path, options)
	if err != nil {
		return nil, err
	}
	if d.Kind != dataset.Colours && d.Kind != dataset.Spectra {
		return nil, fmt.Errorf("%s: it holds %s; give the reflectances, Lab or XYZ of the surfaces",
			path, d.Kind.Describe())
	}
	if s := d.Rows[0].Spectrum; s != nil && (s.First > 420 || s.Last < 680) {
		return nil, fmt.Errorf("%s: the spectra cover only %v to %v nm; export them from 400 to 700 nm at least",
			path, s.First, s.Last)
	}
	return d, nil
}

// useFile returns the patch that each of the file's names was taken for.
func (t *Target) useFile(path string, options dataset.Options, partial bool) (map[string]int, error) {
	d, err := ReadSurfaces(path, options)
	if err != nil {
		return nil, err
	}
	if d.Rows[0].Spectrum != nil {
		d.White = PerfectWhite().Reflected(spectral.D50())
		for i, row := range d.Rows {
			d.Rows[i].XYZ = new(row.Spectrum.Reflected(spectral.D50()))
		}
	}
	d = d.Normalised()
	labs := make([]colour.Lab, len(d.Rows))
	toD50 := colour.Bradford(d.White, colour.D50())
	for i, row := range d.Rows {
		labs[i] = colour.XYZ(toD50.Apply(*row.XYZ)).Lab(colour.D50())
	}
	patches, err := assign(t.Layout, d, labs, partial)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	t.Reference = filepath.Base(path)
	t.White = d.White
	t.Notes = append(t.Notes, d.Notes...)
	names := map[string]int{}
	for row, patch := range patches {
		if patch < 0 {
			continue
		}
		t.Surfaces[patch].XYZ = *d.Rows[row].XYZ
		t.Surfaces[patch].Spectrum = d.Rows[row].Spectrum
		names[dataset.NameKey(d.Label(row))] = patch
		if t.Layout.Patches[patch].Lab == nil || t.Layout.Editions == nil {
			t.Layout.Patches[patch].Lab = &labs[row]
		}
	}
	return names, nil
}

var gridName = regexp.MustCompile(`^([a-z])(\d+)$`)

// namings are the ways in which files name a chart's patches: as the layout does;
// with letters and numbers changing places, as X-Rite has the ColorChecker; and
// by number, along the rows or down the columns.
func namings(layout *chart.Layout) [4]map[string]int {
	ways := [4]map[string]int{{}, {}, {}, {}}
	order := make([]int, len(layout.Patches))
	for i, p := range layout.Patches {
		order[i] = i
		ways[0][dataset.NameKey(p.Name)] = i
		ways[0][dataset.NameKey(cmp.Or(p.Alias, p.Name))] = i
		ways[2][strconv.Itoa(i+1)] = i
		if parts := gridName.FindStringSubmatch(dataset.NameKey(p.Name)); parts != nil {
			number, _ := strconv.Atoi(parts[2])
			ways[1][fmt.Sprintf("%c%d", 'a'+number-1, parts[1][0]-'a'+1)] = i
		}
	}
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Compare(layout.Patches[a].Centre[0], layout.Patches[b].Centre[0])
	})
	for k, i := range order {
		ways[3][strconv.Itoa(k+1)] = i
	}
	return ways
}

// assign returns each row's patch, or -1. Of the ways to read the file's names
// or its order, it takes the one under which the colours suit the chart best.
func assign(layout *chart.Layout, d *dataset.Dataset, labs []colour.Lab, partial bool) (best []int, err error) {
	const leastCover, furthest = 0.85, 12 // an IT8 may lack its last three columns, and is known only roughly
	ways := namings(layout)
	least := math.Inf(1)
	mostCovered := 0
	for k, way := range append(ways[:], ways[2], ways[3]) {
		key := func(row int) string { return dataset.NameKey(d.Label(row)) }
		if k >= len(ways) {
			key = func(row int) string { return strconv.Itoa(row + 1) }
		}
		if numbered := k >= 2; numbered && len(d.Rows) != len(layout.Patches) && (!partial || k >= len(ways)) {
			continue
		}
		patches, covered, distance := follow(layout, labs, func(row int) (int, bool) {
			patch, ok := way[key(row)]
			return patch, ok
		})
		mostCovered = max(mostCovered, covered)
		if enough := float64(covered) >= leastCover*float64(len(layout.Patches)) ||
			partial && covered == len(d.Rows); enough && distance < least-0.01 {
			best, least = patches, distance
		}
	}
	limit := float64(furthest)
	if layout.Editions != nil {
		limit /= 2
	}
	if best != nil && least > limit {
		return nil, fmt.Errorf("its colours are on average %.0f ΔE00 from those of %s, so it describes another chart "+
			"or light; give this chart's own file, or its light with --white", least, layout.Name)
	}
	if best == nil {
		return nil, fmt.Errorf("it has %d rows, and names %d of the %d patches of %s (%s to %s); "+
			"give this chart's own file, or with --select the patches that it has",
			len(d.Rows), mostCovered, len(layout.Patches), layout.Name, layout.Patches[0].Name,
			layout.Patches[len(layout.Patches)-1].Name)
	}
	return best, nil
}

// follow tries one way. The distance is the mean from the colours that the layout knows.
func follow(
	layout *chart.Layout, labs []colour.Lab, patchOf func(row int) (int, bool),
) (patches []int, covered int, distance float64) {
	var compared float64
	seen := map[int]bool{}
	for row, lab := range labs {
		patch, ok := patchOf(row)
		if !ok || seen[patch] {
			patches = append(patches, -1)
			continue
		}
		patches = append(patches, patch)
		seen[patch] = true
		if known := layout.Patches[patch].Lab; known != nil {
			distance += colour.DeltaE2000(lab, *known)
			compared++
		}
	}
	return patches, len(seen), distance / max(compared, 1)
}
