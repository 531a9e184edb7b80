package ddcci_test

import (
	"bytes"
	"encoding/hex"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tristim/tristim/internal/base/clock"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/platform/ddcci"
	"github.com/tristim/tristim/internal/test/testenv"
)

// scripted gives its replies in turn, and the last one for ever.
type scripted struct {
	bytes.Buffer
	replies [][]byte
}

func (s *scripted) Read(data []byte) (int, error) {
	clear(data)
	copy(data, s.replies[0])
	if len(s.replies) > 1 {
		s.replies = s.replies[1:]
	}
	return len(data), nil
}

func (*scripted) Close() error { return nil }

func unhex(text string) []byte {
	data, _ := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	return data
}

func monitorThatSays(replies ...string) (*ddcci.Monitor, *scripted) {
	bus := &scripted{}
	for _, reply := range replies {
		bus.replies = append(bus.replies, unhex(reply))
	}
	return ddcci.New(bus, &clock.Instant{}), bus
}

// These frames were exchanged with ddcutil.
const (
	fiftyOfAHundred = "6E 88 02 00 10 00 00 64 00 32 F2"
	unsupported     = "6E 88 02 01 6C 00 00 00 00 00 D9"
	null            = "6E 80 BE"
)

func TestTheFramesAreThoseOfDdcutil(t *testing.T) {
	monitor, bus := monitorThatSays(fiftyOfAHundred)
	level, err := monitor.Get(t.Context(), platform.Brightness)
	testenv.Must(t, err)
	testenv.Must(t, monitor.Set(t.Context(), platform.Brightness, 70))
	testenv.Must(t, monitor.Save(t.Context()))
	if want := unhex("51 82 01 10 AC 51 84 03 10 00 46 EE 51 81 0C B2"); !bytes.Equal(bus.Bytes(), want) ||
		level != (platform.Level{Value: 50, Max: 100}) {
		t.Errorf("sent % X, and read %+v", bus.Bytes(), level)
	}
	if monitor.Set(t.Context(), "power", 4) == nil {
		t.Error("an unknown control was written")
	}
}

func TestOddReplies(t *testing.T) {
	for want, replies := range map[string][]string{
		"":                        {null, "6E 88 02 00 10 00 00 64 00 32 F3", "FF FF FF", fiftyOfAHundred},
		"does not have it":        {unsupported},
		"monitor does not have":   {null},
		"the monitor does not ha": {"00"},
		"garbled":                 {"6E 88 02 00 10 00 00 64 00 32 00"},
		"turn DDC/CI on":          {"6E FF 02"},
		"200 of at most 100":      {"6E 88 02 00 10 00 00 64 00 C8 08"},
	} {
		monitor, _ := monitorThatSays(replies...)
		if _, err := monitor.Get(t.Context(), platform.Brightness); want == "" {
			testenv.Must(t, err)
		} else {
			testenv.WantError(t, err, want)
		}
	}
}

func TestRealCapabilitiesGiveAtLeastTheCodesThatDdcutilFinds(t *testing.T) {
	folder := testenv.Data(t, "../monitors")
	rows := strings.Split(strings.TrimSpace(testenv.ReadFile(t, folder, "capabilities-ddcutil.tsv")), "\n")[1:]
	if len(rows) < 26 {
		t.Fatalf("found %d monitors", len(rows))
	}
	for _, row := range rows {
		cells := strings.Split(row, "\t")
		codes := ddcci.ParseCapabilities(testenv.ReadFile(t, filepath.Join(folder, "capabilities", cells[0])))
		for _, code := range append(unhex(cells[1]), ddcci.Codes[platform.Red]) {
			if _, found := codes[code]; !found {
				t.Errorf("%s lacks %02X", cells[0], code)
			}
		}
		if theirs := len(unhex(cells[1])); theirs > 0 && len(codes) > theirs {
			t.Errorf("%s has %d codes, where ddcutil finds %d", cells[0], len(codes), theirs)
		}
	}
}

func TestHints(t *testing.T) {
	levels := map[byte]platform.Level{0x10: {}, 0x14: {}, 0x6b: {}}
	hints := ddcci.New(ddcci.NewEmulator(levels), &clock.Instant{}).Hints(t.Context())
	if hints.Backlight != platform.BacklightLevel || !slices.Equal(hints.UserPresets, []int{0x0b}) {
		t.Errorf("got %+v", hints)
	}
	silent, _ := monitorThatSays(null)
	if hints := silent.Hints(t.Context()); hints.Backlight != platform.Brightness || hints.UserPresets[0] != 0x0b {
		t.Errorf("with no capabilities, got %+v", hints)
	}
}

func FuzzCapabilities(f *testing.F) {
	f.Add("(prot(monitor)model X vcp(0210 14(05 0b(1) C)16 6)mccs_ver(0201))")
	f.Fuzz(func(t *testing.T, text string) {
		for code, values := range ddcci.ParseCapabilities(text) {
			for _, number := range append(values, code) {
				if !strings.Contains(strings.ToLower(text), hex.EncodeToString([]byte{number})) {
					t.Fatalf("%02x is not in the text", number)
				}
			}
		}
	})
}

func FuzzReplies(f *testing.F) {
	f.Add(unhex(fiftyOfAHundred))
	f.Add(unhex("6E 85 E3 00 00 76 63 4D"))
	f.Fuzz(func(t *testing.T, reply []byte) {
		monitor := ddcci.New(&scripted{replies: [][]byte{reply}}, &clock.Instant{})
		monitor.Hints(t.Context())
		if level, err := monitor.Get(t.Context(), platform.Brightness); err == nil && level.Value > level.Max {
			t.Errorf("got %+v", level)
		}
	})
}
