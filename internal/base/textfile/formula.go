package textfile

import "strings"

// EscapeFormula escapes text that a spreadsheet would run as a formula (CSV injection).
func EscapeFormula(text string) string {
	text = strings.TrimSpace(Printable(text))
	if text != "" && strings.ContainsRune("=+-@", rune(text[0])) {
		return "'" + text
	}
	return text
}
