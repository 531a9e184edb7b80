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

// WriteConfig writes a commented configuration for the devices that were found.
// If no meter or screen was, it has a simulated display, so that it can be tried.
func WriteConfig(w io.Writer, devices []device.Device) error {
	view := struct {
		Found                 []string
		Meter, Screen, Camera string
		Simulated             bool
	}{}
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
		}
		view.Found = append(view.Found, strings.Join(strings.Fields(textfile.Printable(line)), " "))
	}
	if view.Simulated = view.Meter == "" || view.Screen == ""; view.Simulated {
		view.Meter = device.Sim
		view.Screen = device.Sim
	}
	quote := func(text string) (string, error) { // a JSON string is a TOML string too
		quoted, err := json.Marshal(text)
		return string(quoted), err
	}
	return template.Must(template.New("").Funcs(template.FuncMap{"quote": quote}).Parse(configTemplate)).Execute(w,
		view)
}
