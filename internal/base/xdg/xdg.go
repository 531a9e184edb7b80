// Package xdg gives paths in the user's folders, by the XDG Base Directory Specification.
package xdg

import (
	"fmt"
	"os"
	"path/filepath"
)

// Config returns a path under $XDG_CONFIG_HOME.
func Config(parts ...string) (string, error) { return under("XDG_CONFIG_HOME", ".config", parts) }

// Data returns a path under $XDG_DATA_HOME.
func Data(parts ...string) (string, error) { return under("XDG_DATA_HOME", ".local/share", parts) }

// State returns a path under $XDG_STATE_HOME.
func State(parts ...string) (string, error) { return under("XDG_STATE_HOME", ".local/state", parts) }

func under(variable, inHome string, parts []string) (string, error) {
	base := os.Getenv(variable)
	if base == "" {
		home, err := os.UserHomeDir()
		if err != nil {
			return "", fmt.Errorf("there is no home folder; set HOME or %s", variable)
		}
		base = filepath.Join(home, inHome)
	}
	return filepath.Join(base, filepath.Join(parts...)), nil
}
