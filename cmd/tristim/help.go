package main

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// A flag's usage text may begin with the placeholder of its value in backquotes, as in
// "`FILE` profile to read". finishHelp moves that placeholder into an annotation.
const (
	placeholderKey = "tristim-placeholder"
	groupKey       = "tristim-group"
)

// helpWidth is the column at which descriptions are wrapped.
const helpWidth = 110

// endGroup puts the flags that were added since the last call under a heading of the command's help.
func endGroup(command *cobra.Command, title string) {
	flags := command.Flags()
	flags.SortFlags = false
	flags.VisitAll(func(f *pflag.Flag) {
		if f.Annotations[groupKey] == nil {
			_ = flags.SetAnnotation(f.Name, groupKey, []string{title}) // the flag exists
		}
	})
}

// addOldName keeps an earlier spelling of a flag working, and out of the list in the help.
func addOldName(command *cobra.Command, name, old string) {
	flag := command.Flags().Lookup(name)
	command.Flags().AddFlag(&pflag.Flag{Name: old, Value: flag.Value, DefValue: flag.DefValue, Hidden: true})
	flag.Usage += "; also spelt --" + old
}

func eachCommand(command *cobra.Command, visit func(*cobra.Command)) {
	visit(command)
	for _, inner := range command.Commands() {
		eachCommand(inner, visit)
	}
}

// finishHelp takes the placeholders out of the usage texts, and has every command list its flags in groups.
func finishHelp(root *cobra.Command) {
	eachCommand(root, func(command *cobra.Command) {
		command.Flags().SortFlags = false
		for _, flags := range []*pflag.FlagSet{command.Flags(), command.PersistentFlags()} {
			flags.VisitAll(func(f *pflag.Flag) {
				if placeholder, text, found := strings.Cut(f.Usage, "` "); found &&
					strings.HasPrefix(placeholder, "`") {
					f.Usage = text
					_ = flags.SetAnnotation(f.Name, placeholderKey, []string{placeholder[1:]}) // the flag exists
				}
			})
		}
	})
	root.SetUsageFunc(func(command *cobra.Command) error {
		_, err := io.WriteString(command.OutOrStderr(), usageText(command))
		return err
	})
}

// helpRow is a flag or a command, and what it does.
type helpRow struct{ name, text string }

// helpSection is rows under a heading.
type helpSection struct {
	title string
	rows  []helpRow
}

func addRow(sections []helpSection, title string, row helpRow) []helpSection {
	i := slices.IndexFunc(sections, func(s helpSection) bool { return s.title == title })
	if i < 0 {
		return append(sections, helpSection{title: title, rows: []helpRow{row}})
	}
	sections[i].rows = append(sections[i].rows, row)
	return sections
}

func annotation(f *pflag.Flag, key string) string { return strings.Join(f.Annotations[key], "") }

func flagRow(f *pflag.Flag) helpRow {
	row := helpRow{name: strings.TrimSpace("--" + f.Name + " " + annotation(f, placeholderKey)), text: f.Usage}
	if f.Shorthand != "" {
		row.name = "-" + f.Shorthand + ", " + row.name
	}
	if !slices.Contains([]string{"", "0", "0s", "false", "[]"}, f.DefValue) {
		row.text += " (default " + f.DefValue + ")"
	}
	return row
}

func helpSections(command *cobra.Command) (sections []helpSection) {
	ungrouped := "Commands"
	if len(command.Groups()) > 0 {
		ungrouped = "Other commands"
	}
	for _, inner := range command.Commands() {
		if inner.IsAvailableCommand() {
			sections = addRow(sections, cmp.Or(inner.GroupID, ungrouped), helpRow{inner.Name(), inner.Short})
		}
	}
	ungrouped = "Flags"
	for _, flags := range []*pflag.FlagSet{command.LocalFlags(), command.InheritedFlags()} {
		flags.VisitAll(func(f *pflag.Flag) {
			if annotation(f, groupKey) != "" {
				ungrouped = "Other flags"
			}
			if !f.Hidden {
				sections = addRow(sections, cmp.Or(annotation(f, groupKey), ungrouped), flagRow(f))
			}
		})
	}
	return sections
}

func usageText(command *cobra.Command) string {
	var text strings.Builder
	if command.HasAvailableSubCommands() {
		fmt.Fprintf(&text, "Usage:\n  %s COMMAND [flags]\n", command.CommandPath())
	} else {
		fmt.Fprintf(&text, "Usage:\n  %s\n", command.UseLine())
	}
	if command.HasExample() {
		fmt.Fprintf(&text, "\nExamples:\n%s\n", command.Example)
	}
	sections := helpSections(command)
	nameWidth := 0
	for _, section := range sections {
		for _, row := range section.rows {
			nameWidth = max(nameWidth, len(row.name))
		}
	}
	indent := strings.Repeat(" ", nameWidth+4)
	for _, section := range sections {
		fmt.Fprintf(&text, "\n%s:\n", section.title)
		for _, row := range section.rows {
			lines := wrapWords(row.text, helpWidth-len(indent))
			fmt.Fprintf(&text, "  %-*s  %s\n", nameWidth, row.name, strings.Join(lines, "\n"+indent))
		}
	}
	if command.HasAvailableSubCommands() {
		fmt.Fprintf(&text, "\nRun %s COMMAND --help for a command's flags.\n", command.CommandPath())
	}
	return text.String()
}

func wrapWords(text string, width int) (lines []string) {
	for word := range strings.FieldsSeq(text) {
		last := len(lines) - 1
		if last >= 0 && utf8.RuneCountInString(lines[last]+" "+word) <= width {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}
