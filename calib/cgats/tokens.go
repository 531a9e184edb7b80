package cgats

import (
	"strings"
	"unicode"
)

// words splits a line at white space, keeps quoted strings whole, and stops at
// a comment, or one word past MaxFields.
func words(line string) []string {
	var found []string
	for len(found) <= MaxFields {
		line = strings.TrimLeftFunc(line, unicode.IsSpace)
		if line == "" || line[0] == '#' {
			break
		}
		var word string
		if line[0] == '"' {
			word, line = cutQuoted(line)
		} else if end := strings.IndexFunc(line, unicode.IsSpace); end >= 0 {
			word, line = line[:end], line[end:]
		} else {
			word, line = line, ""
		}
		found = append(found, word)
	}
	return found
}

// cutQuoted takes the string that opens the text. Two quotes stand for one, a
// backslash is ordinary, and a string left open ends with the line.
func cutQuoted(text string) (content, rest string) {
	end := 1
	for end < len(text) && (text[end] != '"' || strings.HasPrefix(text[end:], `""`)) {
		if text[end] == '"' {
			end++
		}
		end++
	}
	return strings.ReplaceAll(text[1:end], `""`, `"`), text[min(end+1, len(text)):]
}

// tabbed splits a line at tabs alone, for the dialects whose unquoted text has
// spaces in it. It returns nil unless that gives exactly n cells.
func tabbed(line string, n int) []string {
	line = strings.TrimRight(line, "\t ")
	if n < 2 || strings.Count(line, "\t") != n-1 || line[0] == '\t' {
		return nil
	}
	cells := strings.Split(line, "\t")
	for i, cell := range cells {
		cell = strings.TrimSpace(cell)
		if strings.HasPrefix(cell, `"`) {
			content, rest := cutQuoted(cell)
			if rest != "" {
				return nil
			}
			cell = content
		} else if strings.Contains(cell, "#") {
			return nil
		}
		cells[i] = cell
	}
	return cells
}
