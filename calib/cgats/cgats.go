// Package cgats reads and writes the tables of CGATS.17 and IT8.7, in the
// dialects of ArgyllCMS, X-Rite, Barbieri and others. It leaves values as text.
package cgats

import (
	"bufio"
	"fmt"
	"io"
	"strings"
)

// Limits on what Parse accepts. Real files stay far below them.
const (
	MaxFields = 10_000    // in one table
	MaxRows   = 200_000   // in one file
	MaxCells  = 5_000_000 // in one file

	maxKeywords = 50_000
	maxTables   = 100
)

// Table is one table of a file, with the header before it.
type Table struct {
	// Type is the word that opens the table, such as CTI3 or CGATS.17, if any.
	Type     string
	Keywords []Keyword
	// Fields is empty if the file does not name its columns.
	Fields []string
	Rows   []Row
}

// Keyword is a line of the header.
type Keyword struct{ Name, Value string }

// Row is one set of values, and the line of the file on which it starts.
type Row struct {
	Line  int
	Cells []string
}

// Value returns the first value of a keyword, or "" if it is absent.
func (t *Table) Value(name string) string {
	for _, k := range t.Keywords {
		if strings.EqualFold(k.Name, name) {
			return k.Value
		}
	}
	return ""
}

// Write writes the tables as ArgyllCMS does, counting the fields and sets itself.
func Write(w io.Writer, tables ...Table) error {
	out := bufio.NewWriter(w)
	for _, t := range tables {
		fmt.Fprintf(out, "%-7s\n\n", t.Type)
		for _, k := range t.Keywords {
			fmt.Fprintf(out, "%s %s\n", k.Name, quote(k.Value))
		}
		fmt.Fprintf(out, "\nNUMBER_OF_FIELDS %d\nBEGIN_DATA_FORMAT\n%s\nEND_DATA_FORMAT\n",
			len(t.Fields), strings.Join(t.Fields, " "))
		fmt.Fprintf(out, "\nNUMBER_OF_SETS %d\nBEGIN_DATA\n", len(t.Rows))
		for _, row := range t.Rows {
			separator := ""
			for _, cell := range row.Cells {
				if cell == "" || strings.Trim(cell, "0123456789+-.e") != "" {
					cell = quote(cell)
				}
				fmt.Fprint(out, separator, cell)
				separator = " "
			}
			fmt.Fprintln(out)
		}
		fmt.Fprint(out, "END_DATA\n\n")
	}
	return out.Flush()
}

var quoted = strings.NewReplacer(`"`, `""`, "\n", " ", "\r", " ", "\t", " ")

func quote(text string) string { return `"` + quoted.Replace(text) + `"` }
