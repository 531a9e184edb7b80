package chart_test

import (
	"path/filepath"
	"testing"

	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/patterns/chart"
)

const smallCHT = `BOXES 13
  F _ _ 0 0 90 0 90 40 0 40
  D ALL ALL _ _ 90 40 0 0 0 0
  X Y Z 1 2 8 8 10 20 10 -10
  X 2A 2B 1 2 8 8 30 20 10 -10
  Y GS08 GS11 _ _ 8 4 10 32 10 0

BOX_SHRINK 1.0

XLIST 1
  10 1.0 1.0

EXPECTED LAB 2
  Y01 50 10 -10
  GS9 20 0 0
`

func TestACHTFileGivesNamesPlacesAndRoughColours(t *testing.T) {
	layout, err := chart.ParseLayout(smallCHT)
	testenv.Must(t, err)
	want := []string{"Y2", "Z2", "2A2", "2B2", "Y1", "Z1", "2A1", "2B1", "GS08", "GS09", "GS10", "GS11"}
	if len(layout.Patches) != len(want) || layout.Editions != nil {
		t.Fatalf("got %+v", layout)
	}
	for i, p := range layout.Patches {
		centre := chart.Point{14 + 10*float64(i%4), 14 + 10*float64(i/4)}
		if p.Name != want[i] || p.Centre != centre || (p.Lab != nil) != (i == 4 || i == 9) {
			t.Errorf("patch %d is %+v", i, p)
		}
	}
}

func TestADamagedCHTFileIsRefusedWithItsLine(t *testing.T) {
	for text, want := range map[string]string{
		"BOXES 4\nX A B 1 2 8 8 0 0 10\nBOX_SHRINK 1":            "line 2: a line of boxes needs",
		"BOXES 4\nX A B 1 2 8 8 0 0 10 ten\nBOX_SHRINK 1":        `"ten" is not a number`,
		"BOXES 4\nX B 7 1 2 8 8 0 0 10 10\nBOX_SHRINK 1":         "does not lead to",
		"BOXES 4\nX 1 999 1 999 8 8 0 0 10 10\nBOX_SHRINK 1":     "at most 5000",
		"BOXES 4\nX A B 1 2 8 8 0 0 10 10\nEXPECTED XYZ 1\nA1 3": "line 4: an expected colour",
		"BOXES 4\nX A B 1 2 8 8 0 0 10 10":                       "ends among its boxes",
		"BOXES 0\nBOX_SHRINK 1":                                  "at least 2 rows",
	} {
		_, err := chart.ParseLayout(text)
		testenv.WantError(t, err, want)
	}
}

func TestEveryLayoutOfArgyllCMSIsRead(t *testing.T) {
	paths, _ := filepath.Glob("/usr/share/color/argyll/ref/*.cht")
	if len(paths) < 20 {
		testenv.Missing(t, "ArgyllCMS's layouts are not installed")
	}
	for _, path := range paths {
		layout, err := chart.ParseLayout(testenv.ReadFile(t, path))
		if err != nil {
			t.Errorf("%s: %v", path, err)
			continue
		}
		coloured := 0
		for _, p := range layout.Patches {
			if p.Lab != nil {
				coloured++
			}
		}
		if 5*coloured < 4*len(layout.Patches) {
			t.Errorf("%s: only %d of %d patches have a colour", path, coloured, len(layout.Patches))
		}
	}
}

func FuzzParseLayout(f *testing.F) {
	f.Add(smallCHT)
	f.Add("# a comment that a lone carriage return\rcuts in two\n" + smallCHT)
	f.Fuzz(func(t *testing.T, text string) {
		if layout, err := chart.ParseLayout(text); err == nil && len(layout.Patches) < 4 {
			t.Errorf("a layout has %d patches", len(layout.Patches))
		}
	})
}
