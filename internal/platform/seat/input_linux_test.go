package seat

import (
	"encoding/binary"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/tristim/tristim/internal/test/testenv"
)

func TestOnlyAPersonsInputCounts(t *testing.T) {
	const switchEvent = 5
	for name, c := range map[string]struct {
		keys  string
		event uint16
		seen  bool
	}{
		"a key":                    {"fffe", keyEvent, true},
		"a mouse":                  {"70000 0 0 0 0", relativeEvent, true},
		"a KVM's absolute pointer": {"70000 0 0 0 0", absoluteEvent, true},
		"an accelerometer":         {"0", absoluteEvent, false},
		"a monitor's audio jack":   {"0", switchEvent, false},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			root := t.TempDir()
			capabilities := filepath.Join(root, "sys/class/input/event3/device/capabilities")
			node := filepath.Join(root, "dev/input/event3")
			seen := make(chan bool, 1)
			testenv.Must(t, (&Input{Root: root, Seen: func() { seen <- true }}).Watch(t.Context()))

			// It is plugged in only now.
			testenv.Must(t, os.MkdirAll(capabilities, 0o700))
			testenv.Must(t, os.MkdirAll(filepath.Dir(node), 0o700))
			testenv.Must(t, os.WriteFile(filepath.Join(capabilities, "key"), []byte(c.keys+"\n"), 0o600))
			testenv.Must(t, syscall.Mkfifo(node, 0o600))
			device, err := os.OpenFile(node, os.O_WRONLY, 0)
			testenv.Must(t, err)
			defer device.Close()
			event := make([]byte, eventSize)
			binary.NativeEndian.PutUint16(event[eventTypeAt:], c.event)
			_, err = device.Write(event)
			testenv.Must(t, err)
			if !c.seen {
				time.AfterFunc(time.Second/2, func() { seen <- false })
			}
			if <-seen != c.seen {
				t.Error("it counted as the user's return")
			}
		})
	}
}
