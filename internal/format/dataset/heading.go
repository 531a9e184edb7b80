package dataset

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// family is a group of three columns.
type family int

const (
	anyFamily family = iota
	familyRGB
	familyXYZ
	familyXYY
	familyLab
)

// heading is what a column's name says about it.
type heading struct {
	// letter is one of r, g, b, x, y, z, l and a, or 0 if the name is none of them.
	letter byte
	// family is set if the name says which it belongs to, as RGB_B and b* do.
	family family
	upper  bool // the letter is a capital
	// luminance marks a y that is no chromaticity, as in "Lv" or "y (cd/m²)".
	luminance bool
	measured  bool    // as opposed to a target or a reference
	fullScale float64 // from "R (0-255)" or "R %"; else 0
}

var (
	bracketed = regexp.MustCompile(`\([^)]*\)|\[[^\]]*\]`)
	lightUnit = regexp.MustCompile(`(?i)cd[ _/·.]*(per[ _]*)?m[ _^]*(-?2|⁻?²)?|nits?\b`)
	scaleMark = regexp.MustCompile(`(?i)\b0 ?(?:-|–|\.\.|to) ?(\d+)\b|(\d+)[ _-]?bits?|%|percent`)
	// These find where words have been run together, as in MeasuredX, CIEX, Rin and R8.
	runTogether = []*regexp.Regexp{
		regexp.MustCompile(`([a-z]{3})([A-Z])`), regexp.MustCompile(`(?i)^(cie|rgb|xyz|lab)([rgbxyzla])$`),
		regexp.MustCompile(`(?i)^([rgb])(in|8|10|255)$`),
	}
	// otherSense marks a bracket that changes the meaning, as in "X (target)".
	otherSense = regexp.MustCompile(
		`(?i)target|ref|expect|nominal|aim|predict|std|dev\b|\bsd\b|err|delta|diff|\bpx\b|pixel|\bmm\b`)
)

var (
	letterWords = map[string]byte{
		"r":     'r',
		"red":   'r',
		"g":     'g',
		"green": 'g',
		"b":     'b',
		"blue":  'b',
		"x":     'x',
		"y":     'y',
		"z":     'z',
		"l":     'l',
		"a":     'a',
	}
	luminanceWords = []string{"luminance", "lum", "lv", "capy"}
	familyWords    = map[string]family{
		"rgb": familyRGB, "red": familyRGB, "green": familyRGB, "blue": familyRGB,
		"xyz": familyXYZ, "ciexyz": familyXYZ, "tristimulus": familyXYZ,
		"xy": familyXYY, "xyy": familyXYY, "yxy": familyXYY, "chromaticity": familyXYY,
		"lab": familyLab, "cielab": familyLab, "star": familyLab,
	}
	measuredWords = []string{"measured", "meas", "measurement", "reading"}
	fillerWords   = []string{
		"cie", "1931", "display", "device", "camera", "scanner",
		"input", "in", "output", "out", "8", "10", "255", "1023", "patch", "code", "value", "val", "level",
		"signal", "drive", "channel", "mean", "avg", "average", "abs", "absolute", "rel", "relative", "norm",
		"normalised", "normalized",
	}
)

func parseHeading(name string) heading {
	const longest = 80
	if len(name) > longest || otherSense.MatchString(strings.Join(bracketed.FindAllString(name, -1), " ")) {
		return heading{}
	}
	h := heading{luminance: lightUnit.MatchString(name), fullScale: statedScale(name)}
	if strings.Contains(name, "*") {
		h.family = familyLab
	}
	for _, noise := range []*regexp.Regexp{bracketed, lightUnit, scaleMark} {
		name = noise.ReplaceAllString(name, " ")
	}
	for _, join := range runTogether {
		name = join.ReplaceAllString(strings.TrimSpace(name), "$1 $2")
	}
	for _, word := range splitWords(name) {
		lower := strings.ToLower(word)
		letter := letterWords[lower]
		group := familyWords[lower]
		if slices.Contains(luminanceWords, lower) || lower == "l" && h.luminance {
			letter, h.luminance = 'y', true
		}
		switch {
		case letter != 0 && (h.letter == 0 || h.letter == letter):
			h.letter = letter
			h.upper = unicode.IsUpper(rune(word[0]))
		case slices.Contains(measuredWords, lower):
			h.measured = true
		case letter != 0 || group == anyFamily && !slices.Contains(fillerWords, lower):
			return heading{}
		}
		h.family = max(h.family, group)
	}
	return h
}

func splitWords(name string) []string {
	return strings.FieldsFunc(name, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

func statedScale(name string) float64 {
	match := scaleMark.FindStringSubmatch(name)
	if match == nil {
		return 0
	}
	if top, err := strconv.Atoi(match[1]); err == nil {
		return float64(top)
	}
	if bits, err := strconv.Atoi(match[2]); err == nil {
		return float64(int(1)<<min(bits, 16) - 1)
	}
	return 100
}

var bandName = regexp.MustCompile(
	`(?i)^(?:spec|spectral|spectrum|nm|wl|r|λ)?[ _]?(?:nm|pct|dec)?[ _]?(\d{3,6}(?:[.,]\d+)?)[ _]?(?:\(?nm\)?)?$`)

// wavelengthOf reads names such as SPEC_380, SPECTRAL_NM_380, nm380 and "380 nm".
func wavelengthOf(name string) (float64, bool) {
	const shortest, longest = 200, 2600
	match := bandName.FindStringSubmatch(name)
	if match == nil {
		return 0, false
	}
	nm, _ := strconv.ParseFloat(strings.Replace(match[1], ",", ".", 1), 64)
	if nm >= 1000*shortest { // colord counts in picometres
		nm /= 1000
	}
	return nm, nm >= shortest && nm <= longest
}

// plainName reduces a name to its letters and digits, in lower case.
func plainName(name string) string { return strings.ToLower(strings.Join(splitWords(name), "")) }

func namesWavelength(name string) bool {
	plain := plainName(name)
	return strings.HasPrefix(plain, "wavelength") ||
		slices.Contains([]string{"nm", "wl", "wlnm", "lambda", "lambdanm", "λ", "λnm"}, plain)
}
