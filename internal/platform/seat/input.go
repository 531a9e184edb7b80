package seat

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"math/big"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
)

// From the kernel's input.h and input-event-codes.h. An event is a time of two longs, a type, a code and a value.
const (
	eventTypeAt = 2 * strconv.IntSize / 8
	eventSize   = eventTypeAt + 8

	keyEvent, relativeEvent, absoluteEvent = 1, 2, 3
	leftButton                             = 0x110
)

// Input follows the machine's keyboards and pointers. Of each event it reads only the type, so it learns that there
// was input and never what. It takes nothing away from other programs.
type Input struct {
	// Root is the folder that has dev and sys, or "" for the machine's own.
	Root string
	// Seen is called, from any goroutine, at each key, button or movement.
	Seen func()

	open sync.Map // of paths
}

// Watch follows the devices until the context ends, those that are plugged in later too. It fails if it has no right
// to read any.
func (in *Input) Watch(ctx context.Context) error {
	if err := in.openNew(ctx); err != nil {
		return err
	}
	go func() {
		for ticks := time.Tick(time.Second / 2); ; {
			select {
			case <-ctx.Done():
				return
			case <-ticks:
				_ = in.openNew(ctx) // udev gives a new device its group a moment later
			}
		}
	}()
	return nil
}

func (in *Input) openNew(ctx context.Context) (refused error) {
	paths, _ := filepath.Glob(in.Root + "/dev/input/event*") // the pattern is sound
	opened := false
	for _, path := range paths {
		if _, known := in.open.Load(path); known {
			continue
		}
		device, err := os.Open(path)
		if errors.Is(err, fs.ErrPermission) {
			refused = fmt.Errorf("%w, so the user's return would go unnoticed; join the group input", err)
		}
		if err == nil {
			opened = true
			in.open.Store(path, true)
			go in.follow(ctx, device)
		}
	}
	if opened {
		return nil
	}
	return refused
}

func (in *Input) follow(ctx context.Context, device *os.File) {
	defer in.open.Delete(device.Name())
	defer device.Close()
	defer context.AfterFunc(ctx, func() { _ = device.Close() })()
	// Sensors and joysticks report positions with nobody there. A pointer that does so has a button.
	types := []uint16{keyEvent, relativeEvent}
	if in.hasButton(filepath.Base(device.Name())) {
		types = append(types, absoluteEvent)
	}
	for events := make([]byte, 16*eventSize); ; clear(events) {
		n, err := device.Read(events)
		if err != nil {
			return
		}
		for at := 0; at+eventSize <= n; at += eventSize {
			if slices.Contains(types, binary.NativeEndian.Uint16(events[at+eventTypeAt:])) {
				in.Seen()
				break
			}
		}
	}
}

// hasButton reads a bitmap, which sysfs gives as longs in hexadecimal, the highest first.
func (in *Input) hasButton(name string) bool {
	text, _ := os.ReadFile(in.Root + "/sys/class/input/" + name + "/device/capabilities/key")
	keys := new(big.Int)
	for word := range strings.FieldsSeq(string(text)) {
		bits, _ := strconv.ParseUint(word, 16, 64)
		keys.Lsh(keys, strconv.IntSize).Or(keys, new(big.Int).SetUint64(bits))
	}
	return keys.Bit(leftButton) == 1
}
