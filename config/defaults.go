package config

import (
	"os"
	"path/filepath"
	"strings"
	"time"
)

// defaulter is a table that has defaults, which are set before it is decoded.
type defaulter interface{ setDefaults() }

func (c *Config) setDefaults() {
	c.Listen = DefaultListen
	c.BackupGenerations = DefaultBackupGenerations
	c.KeepInstalled = true
}

func (d *Display) setDefaults() {
	d.Size = 10
	d.Position = [2]float64{0.5, 0.5}
	d.RestEvery = Duration(30 * time.Second)
}

func (j *Job) setDefaults() {
	j.Patches = "auto"
	j.Install = true
	j.WarmUp.Auto = true
	j.Retries = 3
	j.OverdueAfter = Duration(24 * time.Hour)
}

// resolvePaths takes paths from the configuration's folder, since a daemon has no useful one of its own.
func (c *Config) resolvePaths(folder string) {
	resolve := func(paths ...*string) {
		for _, path := range paths {
			if home, err := os.UserHomeDir(); err == nil && strings.HasPrefix(*path, "~/") {
				*path = filepath.Join(home, (*path)[2:])
			} else if *path != "" && !filepath.IsAbs(*path) {
				*path = filepath.Join(folder, *path)
			}
		}
	}
	// These keys take a name or a path. The value is a path if such a file exists.
	resolveFiles := func(values ...*string) {
		for _, value := range values {
			path := *value
			resolve(&path)
			if info, err := os.Stat(path); err == nil && !info.IsDir() {
				*value = path
			}
		}
	}
	resolve(&c.TokenFile, &c.TLSCert, &c.TLSKey, &c.Store, &c.Backup)
	if len(c.Notify.Command) > 0 && strings.Contains(c.Notify.Command[0], "/") {
		resolve(&c.Notify.Command[0])
	}
	resolve(c.Notify.Mail.paths()...)
	if f := c.Fleet; f != nil {
		resolve(&f.Credentials, &f.PasswordFile, &f.TLSCA, &f.TLSCert, &f.TLSKey)
	}
	for _, d := range c.Displays {
		resolveFiles(&d.Correction)
		resolve(&d.ProjectorPasswordFile)
	}
	for _, b := range c.Booths {
		if watched, ok := strings.CutPrefix(b.Camera, "folder:"); ok {
			resolve(&watched)
			b.Camera = "folder:" + watched
		}
		resolveFiles(&b.Chart, &b.Reference, &b.Illuminant, &b.Select)
		for _, pictures := range [][]string{b.Dark, b.Flat} {
			for i := range pictures {
				resolve(&pictures[i])
			}
		}
	}
	for _, j := range c.Jobs {
		resolve(&j.Profile, &j.Out)
		resolveFiles(&j.Patches)
	}
}
