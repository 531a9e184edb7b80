package store

import (
	"embed"
	"fmt"
	"io/fs"
)

// The files in schema/N take a store from format version N-1 to N.
//
//go:embed schema
var schema embed.FS

// migrations[i] takes a store from format version i to i+1.
var migrations = readMigrations()

func readMigrations() (scripts []string) {
	for version := 1; ; version++ {
		names, _ := fs.Glob(schema, fmt.Sprintf("schema/%d/*.sql", version)) // the pattern is sound
		if names == nil {
			return scripts
		}
		var script []byte
		for _, name := range names {
			text, _ := schema.ReadFile(name) // it has just been listed
			script = append(script, text...)
		}
		scripts = append(scripts, string(script))
	}
}
