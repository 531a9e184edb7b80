// Package config reads the daemon's configuration from TOML. It reports every
// error at once, each with its line and key.
package config

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// Config is a whole configuration, with its defaults filled in and its paths made absolute.
type Config struct {
	Listen string `toml:"listen"`
	// Token is needed to listen beyond loopback. Loading reads TokenFile into it.
	Token     Secret `toml:"token"`
	TokenFile string `toml:"token_file"`
	TLSCert   string `toml:"tls_cert"`
	TLSKey    string `toml:"tls_key"`
	// Hosts are the names that the daemon is reached by, besides the machine's own.
	Hosts []string `toml:"hosts"`

	Store    string `toml:"store"`
	TimeZone string `toml:"timezone"`
	// Backup is a file that the store is copied to each day.
	Backup string `toml:"backup"`
	// BackupGenerations is how many daily backups are kept.
	BackupGenerations int `toml:"backup_generations"`
	// Keep is how long runs are kept. Zero is for ever.
	Keep Duration `toml:"keep"`
	// KeepInstalled puts a calibration back when something has removed it.
	KeepInstalled bool `toml:"keep_installed"`

	Notify   Notify              `toml:"notify"`
	Fleet    *Fleet              `toml:"fleet"`
	Displays map[string]*Display `toml:"display"`
	Booths   map[string]*Booth   `toml:"booth"`
	Jobs     map[string]*Job     `toml:"job"`
}

// DefaultListen is where the daemon listens unless it is told otherwise.
const DefaultListen = "127.0.0.1:7410"

// DefaultBackupGenerations is how many daily backups are kept unless the configuration says otherwise.
const DefaultBackupGenerations = 7

// Reporter takes an error in the key at a path, such as "display", "bench", "meter". It ignores a nil error.
type Reporter func(err error, path ...string)

// Load reads a configuration file. Check, if not nil, may report errors that this package cannot
// judge, such as an unknown meter. Errors in the file are [Problems].
func Load(path string, check func(*Config, Reporter)) (*Config, error) {
	if _, err := os.Stat(path); errors.Is(err, os.ErrNotExist) {
		return nil, fmt.Errorf("there is no configuration %s; "+
			"write one with tristim init, or name another with --config", path)
	}
	text, err := readText(path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	absolute, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	c := &Config{}
	d := &decoder{file: path, lines: map[string]int{}}
	if d.decode(text, c) {
		c.foldNames()
		c.resolvePaths(filepath.Dir(absolute))
		c.check(d.report)
		if check != nil {
			check(c, d.report)
		}
	}
	if problems := d.sorted(); problems != nil {
		return nil, problems
	}
	return c, nil
}
