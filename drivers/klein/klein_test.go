package klein

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/link"
	"github.com/tristim/tristim/internal/test/testenv"
)

// Bytes from real instruments, as kept in Klein's KClmtr library.
const (
	realGreeting = "P0K-10-A U000000  <0>"
	realReading  = "\x4e\x35\x5d\x5a\x07\x66\xad\x07\x4d\x2a\x07\x80\x3c\x30\x3e"
)

var realXYZ = colour.XYZ{46.67578125, 51.337890625, 38.58203125}

func TestFloats(t *testing.T) {
	for encoded, value := range map[string]float64{
		"\x40\x00\x02":   1,
		"\x64\x00\x08":   100,
		"\x40\x00\xff":   0.125,
		"\xc0\x00\x01":   -0.5,
		"\x00\x00\x00":   0,
		realReading[2:5]: realXYZ[0],
	} {
		if got, back := decodeFloat([]byte(encoded)), appendFloat(nil, value); got != value || string(back) != encoded {
			t.Errorf("% x is %v, and %v is % x", encoded, got, value, back)
		}
	}
	for v := 1e-5; v < 1e4; v *= 1.0007 {
		if got := decodeFloat(appendFloat(nil, v)); math.Abs(got/v-1) > 3.1e-5 {
			t.Fatalf("%v came back as %v", v, got)
		}
	}
}

// scripted answers each N5 with the next function, and after the last as a real
// instrument did. It returns the driver and the commands that it has sent.
func scripted(t *testing.T, replies ...func(io.WriteCloser)) (drivers.Meter, *[]string) {
	t.Helper()
	stream, device := link.Pipe()
	var heard []string
	go func() {
		for in := bufio.NewReader(device); ; {
			command, err := in.ReadString('\r')
			if err != nil {
				return
			}
			heard = append(heard, strings.TrimSuffix(command, "\r"))
			if command == "N5\r" && len(replies) > 0 {
				replies[0](device)
				replies = replies[1:]
			} else { // and, like some units, says nothing to L0
				_, _ = io.WriteString(device, map[string]string{
					"P0\r": realGreeting,
					"J8\r": "J8<0>",
					"N5\r": realReading,
				}[command])
			}
		}
	}()
	meter, err := New(t.Context(), stream)
	testenv.Must(t, err)
	t.Cleanup(func() { _ = meter.Close() })
	return meter, &heard
}

func says(text string) func(io.WriteCloser) {
	return func(w io.WriteCloser) { _, _ = io.WriteString(w, text) }
}

func withStatus(status byte) func(io.WriteCloser) {
	return says("N5\x40\x00\x02\x40\x00\x02\x40\x00\x02\x00<" + string(status) + ">")
}

func wantReal(t *testing.T, meter drivers.Meter) {
	t.Helper()
	if got, err := meter.Read(t.Context()); got.XYZ != realXYZ || err != nil {
		t.Errorf("got %v, %v", got.XYZ, err)
	}
}

func TestARealExchange(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		trickle := func(w io.WriteCloser) {
			for i := range len(realReading) {
				time.Sleep(20 * time.Millisecond)
				says(realReading[i : i+1])(w)
			}
		}
		meter, heard := scripted(t, withStatus('u'), withStatus('v'), withStatus('w'), withStatus('L'), trickle)
		wantReal(t, meter)
		if id := meter.Identity(); id != (drivers.Identity{Model: "Klein K-10-A", Serial: "U000000"}) {
			t.Errorf("identity %v", id)
		}
		if got := strings.Join(*heard, " "); got != "P0 L0 P0 J8 N5 N5 N5 N5 L0 P0 N5" {
			t.Errorf("sent %s", got)
		}
	})
}

func TestEachFaultHasItsKindAndTheNextReadRecovers(t *testing.T) {
	type fault struct {
		replies []func(io.WriteCloser)
		kind    error
	}
	one := func(reply func(io.WriteCloser), kind error) fault { return fault{[]func(io.WriteCloser){reply}, kind} }
	always := func(status byte, kind error) fault {
		return fault{slices.Repeat([]func(io.WriteCloser){withStatus(status)}, 6), kind}
	}
	faults := []fault{
		always('w', drivers.ErrTooBright), always('L', drivers.ErrNeedsPerson), always('u', drivers.ErrGarbled),
		one(withStatus('t'), drivers.ErrNeedsPerson), one(withStatus('X'), drivers.ErrNeedsPerson),
		one(withStatus(7), drivers.ErrGarbled),
		one(says("x"+realReading), drivers.ErrGarbled), one(says("N4"+realReading[2:]), drivers.ErrGarbled),
		one(says(realReading[:4]+"\x70"+realReading[5:]), drivers.ErrGarbled),
		// A late reply must not pass for the next reading.
		one(func(w io.WriteCloser) {
			time.Sleep(2500 * time.Millisecond)
			withStatus('0')(w)
		}, drivers.ErrTimeout),
	}
	for cut := range len(realReading) {
		faults = append(faults, one(says(realReading[:cut]), drivers.ErrTimeout))
	}
	for i, f := range faults {
		synctest.Test(t, func(t *testing.T) {
			meter, _ := scripted(t, f.replies...)
			if _, err := meter.Read(t.Context()); !errors.Is(err, f.kind) {
				t.Errorf("fault %d: got %v, want %v", i, err, f.kind)
			}
			wantReal(t, meter)
		})
	}
}

func TestUnpluggingAndCancelling(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		meter, _ := scripted(t, says(""), func(w io.WriteCloser) { _ = w.Close() })
		ctx, cancel := context.WithCancel(t.Context())
		time.AfterFunc(time.Second, cancel)
		if _, err := meter.Read(ctx); !errors.Is(err, context.Canceled) {
			t.Errorf("got %v", err)
		}
		if _, err := meter.Read(t.Context()); !errors.Is(err, drivers.ErrGone) {
			t.Errorf("got %v", err)
		}
	})
}

// recording is a line that says fixed bytes, whatever it is asked.
type recording struct{ *bytes.Reader }

func (r recording) Read(_ context.Context, into []byte) (int, error) {
	if n, _ := r.Reader.Read(into); n > 0 {
		return n, nil
	}
	return 0, drivers.ErrTimeout
}
func (recording) Write(context.Context, []byte) error { return nil }
func (recording) Discard() error                      { return nil }
func (recording) Close() error                        { return nil }

func TestOtherDevicesAreNotTakenForAKlein(t *testing.T) {
	for _, said := range []string{"", "P0\r", "P0PR-655 123456789<0>"} {
		_, err := New(t.Context(), recording{bytes.NewReader([]byte(said))})
		testenv.WantError(t, err, "check that a Klein is on this port")
	}
}

func FuzzReplies(f *testing.F) {
	f.Add([]byte("//////" + realGreeting + "L0<0>J8<0>" + realReading))
	f.Fuzz(func(t *testing.T, said []byte) {
		meter, err := New(t.Context(), recording{bytes.NewReader(said)})
		if err != nil {
			return
		}
		if got, err := meter.Read(t.Context()); err == nil &&
			(!bytes.Contains(said, []byte("<0>")) || !(math.Abs(got.XYZ.Y()) <= 1e6)) {
			t.Errorf("read %v", got.XYZ)
		}
	})
}

func TestTheEmulatorSendsWhatARealOneDid(t *testing.T) {
	var out bytes.Buffer
	line := struct {
		io.Reader
		io.Writer
	}{strings.NewReader("ZZ\r\nN5\r"), &out}
	err := Emulate(t.Context(), line, func(context.Context, time.Duration) (colour.XYZ, error) { return realXYZ, nil })
	// but for the ranges
	if want := strings.Replace(realReading, "\x80", "\x00", 1); out.String() != want || !errors.Is(err, io.EOF) {
		t.Errorf("got % x, %v", out.Bytes(), err)
	}
}
