// Package settings holds what a job is asked to do, with its defaults and its validation.
//
// The command line and the configuration both fill in these structs. They keep the
// user's own words, because they are stored as JSON with each run, and so their keys
// never change. A job parses them once, and each error is a [usage.FieldError].
package settings

import (
	"cmp"
	"strings"

	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/format/dataset"
)

// Meter names a meter and says how to use it.
type Meter struct {
	Name string `json:"meter"`
	// Correction is the path of a .ccmx or a .ccss.
	Correction string `json:"correction,omitempty"`
	// DisplayType names a calibration that is built into the meter.
	DisplayType string `json:"display_type,omitempty"`
	// Refresh is auto, off or a rate in Hz. Empty is auto in a run, and off for a single reading.
	Refresh string `json:"refresh,omitempty"`
	// Trace is a file to which the bytes exchanged with the meter are appended. It is not stored.
	Trace string `json:"-"`
}

// orStored fills in what was not given from the settings of a stored run.
func (m Meter) orStored(stored Meter) Meter {
	m.Name = cmp.Or(m.Name, stored.Name)
	m.Correction = cmp.Or(m.Correction, stored.Correction)
	m.DisplayType = cmp.Or(m.DisplayType, stored.DisplayType)
	m.Refresh = cmp.Or(m.Refresh, stored.Refresh)
	return m
}

// RefreshMode is how a meter deals with a display that flickers.
type RefreshMode int

// The refresh modes.
const (
	// RefreshDefault is RefreshAuto in a run, and RefreshOff for a single reading.
	RefreshDefault RefreshMode = iota
	RefreshAuto
	RefreshOff
	RefreshFixed
)

// Refresh is the parsed form of [Meter.Refresh].
type Refresh struct {
	Mode RefreshMode
	// Hz is 0 unless the mode is RefreshFixed.
	Hz float64
}

// The refresh rates, in Hz, that the meters can synchronise to.
const minRefresh, maxRefresh = 20, 400

// ParseRefresh parses the Refresh field.
func (m Meter) ParseRefresh() (Refresh, error) {
	switch m.Refresh {
	case "":
		return Refresh{Mode: RefreshDefault}, nil
	case "auto":
		return Refresh{Mode: RefreshAuto}, nil
	case "off":
		return Refresh{Mode: RefreshOff}, nil
	}
	hz, ok := dataset.ParseNumber(strings.TrimSuffix(strings.ToLower(m.Refresh), "hz"))
	if !ok || hz < minRefresh || hz > maxRefresh {
		return Refresh{}, usage.Invalid("refresh", "invalid refresh rate %q: use auto, off, or from %d to %d Hz",
			m.Refresh, minRefresh, maxRefresh)
	}
	return Refresh{Mode: RefreshFixed, Hz: hz}, nil
}
