package config

import (
	"strings"

	"github.com/tristim/tristim/internal/base/keyword"
)

// foldNames lets tristim's own names be written in any letter case. The names that the user gives to displays,
// booths and jobs stay as they are.
func (c *Config) foldNames() {
	for _, d := range c.Displays {
		d.Screen = keyword.Device(d.Screen)
		d.Meter = keyword.Device(d.Meter)
		d.Refresh = strings.ToLower(d.Refresh)
		for i, method := range d.Via {
			d.Via[i] = strings.ToLower(method)
		}
		foldKeys(d.Limits)
	}
	for _, b := range c.Booths {
		b.Camera = keyword.Device(b.Camera)
		b.Meter = keyword.Device(b.Meter)
		b.Model = strings.ToLower(b.Model)
	}
	for _, j := range c.Jobs {
		j.Kind = strings.ToLower(j.Kind)
		j.Patches = keyword.Patches(j.Patches)
		foldKeys(j.Limits)
	}
}

// foldKeys leaves a key alone if the table has it in lower case too, so that the check reports it.
func foldKeys(limits map[string]float64) {
	for key, limit := range limits {
		if _, taken := limits[strings.ToLower(key)]; !taken {
			delete(limits, key)
			limits[strings.ToLower(key)] = limit
		}
	}
}
