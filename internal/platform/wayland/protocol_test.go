package wayland

import (
	"encoding/xml"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/tristim/tristim/internal/test/testenv"
)

type xmlMessage struct {
	Name string `xml:"name,attr"`
	Args []struct {
		Type      string `xml:"type,attr"`
		Interface string `xml:"interface,attr"`
	} `xml:"arg"`
}

type xmlInterface struct {
	Name     string       `xml:"name,attr"`
	Requests []xmlMessage `xml:"request"`
	Events   []xmlMessage `xml:"event"`
	Enums    []struct {
		Name    string `xml:"name,attr"`
		Entries []struct {
			Name  string `xml:"name,attr"`
			Value string `xml:"value,attr"`
		} `xml:"entry"`
	} `xml:"enum"`
}

func readProtocols(t *testing.T) (interfaces []xmlInterface) {
	share := filepath.Join(testenv.RigRoot(t), "usr", "share")
	for _, pattern := range []string{
		"wayland/wayland.xml", "wayland-protocols/sta*/*/*.xml", "wayland-protocols/unstable/idle-inhibit/*.xml",
		"cargo/registry/wayland-protocols-wlr-*/wlr-protocols/unstable/*.xml",
	} {
		paths, err := filepath.Glob(filepath.Join(share, pattern))
		testenv.Must(t, err)
		for _, path := range paths {
			var protocol struct {
				Interfaces []xmlInterface `xml:"interface"`
			}
			testenv.Must(t, xml.Unmarshal([]byte(testenv.ReadFile(t, path)), &protocol))
			interfaces = append(interfaces, protocol.Interfaces...)
		}
	}
	return interfaces
}

func addMessages(to map[string]message, kind string, messages []xmlMessage) {
	for opcode, m := range messages {
		signature := ""
		for _, arg := range m.Args {
			letters, special := map[string]string{"string": "s", "array": "a", "fd": "h"}[arg.Type]
			if arg.Type == "new_id" && arg.Interface == "" {
				letters = "suu" // the interface and its version come first
			} else if !special {
				letters = "u"
			}
			signature += letters
		}
		to[kind+"."+m.Name] = message{kind + "." + m.Name, uint16(opcode), signature}
	}
}

func TestMessagesAndValuesAreThoseOfTheProtocolsXML(t *testing.T) {
	requests := map[string]message{}
	events := map[string]message{}
	values := map[string]word{}
	for _, i := range readProtocols(t) {
		addMessages(requests, i.Name, i.Requests)
		addMessages(events, i.Name, i.Events)
		for _, enum := range i.Enums {
			for _, entry := range enum.Entries {
				value, err := strconv.ParseUint(entry.Value, 0, 32)
				testenv.Must(t, err)
				values[i.Name+"."+enum.Name+"."+entry.Name] = word(value)
			}
		}
	}
	check := func(ours []message, theirs map[string]message) {
		for _, m := range ours {
			if m != theirs[m.name] {
				t.Errorf("have %+v, want %+v", m, theirs[m.name])
			}
		}
	}
	check(allRequests, requests)
	check(allEvents, events)
	for name, ours := range map[string]word{
		"wl_shm.format.xrgb8888":                                 formatXRGB8888,
		"wl_shm.format.xrgb2101010":                              formatXRGB2101010,
		"wl_shm.format.xbgr2101010":                              formatXBGR2101010,
		"wl_seat.capability.pointer":                             seatPointer,
		"wl_seat.capability.keyboard":                            seatKeyboard,
		"wl_keyboard.key_state.pressed":                          keyPressed,
		"zwlr_layer_shell_v1.layer.overlay":                      layerOverlay,
		"zwlr_layer_surface_v1.keyboard_interactivity.exclusive": keyboardExclusive,
		"zwlr_output_power_v1.mode.on":                           powerOn,
		"wp_color_manager_v1.render_intent.perceptual":           intentPerceptual,
		"wp_color_manager_v1.transfer_function.st2084_pq":        transferPQ,
		"wp_color_manager_v1.transfer_function.hlg":              transferHLG,
	} {
		if theirs, found := values[name]; !found || ours != theirs {
			t.Errorf("%s is %d, want %d", name, ours, theirs)
		}
	}
}
