package textfile

import "strings"

// EscapeFormula keeps a spreadsheet from taking text for a formula.
func EscapeFormula(text string) string {
	text = strings.TrimSpace(Printable(text))
	if text != "" && strings.ContainsRune("=+-@", rune(text[0])) {
		return "'" + text
	}
	return text
}
