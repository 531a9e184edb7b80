//go:build manual

package main

import (
	"github.com/spf13/cobra"
	"github.com/spf13/cobra/doc"
)

// The packaging script builds with this, so that the program itself need not carry a Markdown parser.
func init() {
	buildCommands = append(buildCommands, &cobra.Command{
		Use: "manual DIR", Short: "Write the man pages", Hidden: true, Args: cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			command.Root().DisableAutoGenTag = true
			return doc.GenManTree(command.Root(), &doc.GenManHeader{
				Section: "1",
				Source:  "tristim",
				Manual:  "tristim manual",
			}, args[0])
		},
	})
}
