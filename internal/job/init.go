package job

import (
	_ "embed" // the template
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"text/template"

	"github.com/tristim/tristim/internal/base/textfile"
	"github.com/tristim/tristim/internal/device"
)

//go:embed init.toml.tmpl
var configTemplate string

// choice is the devices that a first configuration uses.
type choice struct {
	Found                 []string
	Meter, Screen, Camera string
	// Controls lists those of the screen's monitor.
	Controls string
	// Lacking names what was not found, if the display is simulated for want of it.
	Lacking string
}

func choose(devices []device.Device) (view choice) {
	first := map[device.Kind]*string{
		device.Meter:  &view.Meter,
		device.Screen: &view.Screen,
		device.Camera: &view.Camera,
	}
	for _, d := range devices {
		line := fmt.Sprintf("%s %s: %s", d.Kind, d.Name, d.Description)
		if d.Problem != "" {
			line += " (" + d.Problem + ")"
		} else if name := first[d.Kind]; name != nil && *name == "" {
			*name = d.Name
			view.Controls += strings.Join(d.Controls, ", ")
		}
		view.Found = append(view.Found, strings.Join(strings.Fields(textfile.Printable(line)), " "))
	}
	var lacking []string
	for _, kind := range []device.Kind{device.Meter, device.Screen} {
		if *first[kind] == "" {
			lacking = append(lacking, string(kind))
		}
	}
	if view.Lacking = device.Alternatives(lacking); view.Lacking != "" {
		view.Meter = device.Sim
		view.Screen = device.Sim
		view.Controls = ""
	}
	return view
}

// SimulationNotice returns the warning that WriteConfig gives these devices a simulated display, or "".
func SimulationNotice(devices []device.Device) string {
	lacking := choose(devices).Lacking
	if lacking == "" {
		return ""
	}
	return fmt.Sprintf("No usable %s was found, so the configuration's display is SIMULATED: its jobs measure and "+
		"calibrate nothing real.\nSee what is missing with tristim devices, and then run tristim init --force.",
		lacking)
}

// WriteConfig writes a commented configuration for the devices that were found.
// If no meter or screen was, it has a simulated display, so that it can be tried.
func WriteConfig(w io.Writer, devices []device.Device) error {
	quote := func(text string) (string, error) { // a JSON string is a TOML string too
		quoted, err := json.Marshal(text)
		return string(quoted), err
	}
	return template.Must(template.New("").Funcs(template.FuncMap{"quote": quote}).Parse(configTemplate)).Execute(w,
		choose(devices))
}
