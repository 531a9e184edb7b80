package main

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/tristim/tristim/internal/test/testenv"
)

// reference is the help of every command as one page. A flag is spelt out where it first appears.
func reference() string {
	var page strings.Builder
	root := rootCommand()
	prose := func(text string) string { return strings.NewReplacer("<", "&lt;", "|", `\|`, "*", `\*`).Replace(text) }
	fmt.Fprintf(&page, "# Commands\n\n<!-- Written from the help texts by: "+
		"go test ./cmd/tristim -run Reference -update -->\n\n%s\n\nEvery command takes `--store FILE`: %s.\n",
		root.Long, root.PersistentFlags().Lookup("store").Usage)
	firstIn := map[string]string{}
	section := func(command *cobra.Command) {
		if command.HasSubCommands() {
			return
		}
		name := strings.TrimPrefix(command.CommandPath(), "tristim ")
		about := command.Long
		if about == "" {
			about = command.Short + "."
		}
		about, list, _ := strings.Cut(about, ":\n  ")
		about = prose(about)
		if list != "" {
			about += ":\n\n    " + strings.ReplaceAll(strings.TrimSpace(list), "\n  ", "\n    ")
		}
		fmt.Fprintf(&page, "\n### %s\n\n`%s`\n\n%s\n", name, strings.TrimSuffix(command.UseLine(), " [flags]"), about)
		var rows, sources []string
		shared := map[string][]string{}
		command.LocalFlags().VisitAll(func(f *pflag.Flag) {
			if f.Hidden {
				return
			}
			row := fmt.Sprintf("| `%s` | %s |\n", flagRow(f).name, prose(flagRow(f).text))
			if earlier := firstIn[row]; earlier != "" {
				if shared[earlier] == nil {
					sources = append(sources, earlier)
				}
				shared[earlier] = append(shared[earlier], "`--"+f.Name+"`")
			} else {
				firstIn[row] = name
				rows = append(rows, row)
			}
		})
		if rows != nil {
			page.WriteString("\n| Flag | Meaning |\n| --- | --- |\n" + strings.Join(rows, ""))
		}
		for i, source := range sources {
			sources[i] = fmt.Sprintf("As for [%s](#%s): %s.\n",
				source, strings.ReplaceAll(source, " ", "-"), strings.Join(shared[source], ", "))
		}
		if sources != nil {
			page.WriteString("\n" + strings.Join(sources, ""))
		}
	}
	for _, group := range root.Groups() {
		fmt.Fprintf(&page, "\n## %s\n", group.ID)
		for _, command := range root.Commands() {
			if command.GroupID == group.ID {
				eachCommand(command, section)
			}
		}
	}
	return page.String()
}

func TestTheReferenceIsTheHelp(t *testing.T) {
	const path = "../../docs/commands.md"
	if *update {
		testenv.Must(t, os.WriteFile(path, []byte(reference()), 0o600))
	}
	if page, err := os.ReadFile(path); err != nil || string(page) != reference() {
		t.Error("docs/commands.md is out of date; run this test with -update")
	}
}
