package meters

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/tristim/tristim/drivers/link"
	"github.com/tristim/tristim/internal/base/clock"
	"github.com/tristim/tristim/internal/base/usage"
)

// A trace is this heading, and then a line for each event: the seconds since the
// heading, one of the words below, and its argument. Each opening of a meter adds
// a heading of its own.
const traceTitle, traceVersion = "tristim trace", 1

const (
	eventCall     = "call"    // a call, as JSON
	eventOutcome  = "="       // and its outcome
	eventSent     = ">"       // bytes, in hex or quoted
	eventReceived = "<"       // likewise
	eventControl  = "control" // a USB control transfer's type, code, value and index
	eventNow      = "now"     // the driver looked at the clock: nanoseconds
	// An operation failed: its word with "!" added, and the kind of error.
	eventDiscard, eventSleep, failed = "discard", "sleep", "!"
)

// checkTrace fails unless the file is new or is a trace, so that appending damages nothing.
func checkTrace(path string) error {
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	start := make([]byte, len(traceTitle))
	if err == nil {
		defer file.Close()
		if info, _ := file.Stat(); info != nil && !info.Mode().IsRegular() && !info.IsDir() {
			return nil // a pipe or a terminal
		}
		_, err = io.ReadFull(file, start)
	}
	if !errors.Is(err, io.EOF) && string(start) != traceTitle {
		return usage.Errorf("%s exists and is not a trace; name another file for the trace", path)
	}
	return nil
}

// recorder is a link that writes down what passes.
type recorder struct {
	stream link.Stream
	clock  clock.Clock
	start  time.Time
	path   string
	// lines is the call so far. It is written when it ends, as a write for each
	// event would upset the timing of a display's refresh.
	lines  bytes.Buffer
	broken bool
}

func record(path string, stream link.Stream, c clock.Clock) (*recorder, error) {
	r := &recorder{stream: stream, clock: c, start: c.Now(), path: path}
	fmt.Fprintf(&r.lines, "%s %d %s\n", traceTitle, traceVersion, r.start.UTC().Format(time.RFC3339))
	if err := r.flush(); err != nil {
		return nil, fmt.Errorf("cannot write the trace (%w); name another file", err)
	}
	return r, nil
}

func (r *recorder) flush() error {
	defer r.lines.Reset()
	if r.broken {
		return nil
	}
	//nolint:gosec // it is for sharing; the umask applies
	file, err := os.OpenFile(r.path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o666)
	if err == nil {
		_, err = file.Write(r.lines.Bytes())
		err = errors.Join(err, file.Close())
	}
	r.broken = err != nil
	return err
}

func (r *recorder) log(word, argument string) {
	fmt.Fprintf(&r.lines, "%.6f %s %s\n", r.clock.Now().Sub(r.start).Seconds(), word, argument)
}

func (r *recorder) logFailure(word string, err error) error {
	if err != nil {
		r.log(word+failed, kindOf(err))
	}
	return err
}

func (r *recorder) begin(c call) {
	text, _ := json.Marshal(c) // its numbers are all finite
	r.log(eventCall, string(text))
}

func (r *recorder) end(o outcome) error {
	text, _ := json.Marshal(o)
	r.log(eventOutcome, string(text))
	return r.flush()
}

// spell formats bytes as quoted text if they are readable, and otherwise in hex.
func spell(data []byte) string {
	if bytes.ContainsFunc(data, func(r rune) bool {
		return r > '~' || r < ' ' && !strings.ContainsRune("\t\r\n\x03\x06\x07\x15", r)
	}) {
		return fmt.Sprintf("%x", data)
	}
	return strconv.Quote(string(data))
}

func spellControl(request link.Request) string {
	return fmt.Sprintf("%02x %02x %04x %04x", request.Type, request.Code, request.Value, request.Index)
}

func (r *recorder) Read(ctx context.Context, into []byte) (int, error) {
	n, err := r.stream.Read(ctx, into)
	if err == nil {
		r.log(eventReceived, spell(into[:n]))
	}
	return n, r.logFailure(eventReceived, err)
}

func (r *recorder) Write(ctx context.Context, data []byte) error {
	r.log(eventSent, spell(data))
	return r.logFailure(eventSent, r.stream.Write(ctx, data))
}

// Control does not record data, which no driver's control transfers have.
func (r *recorder) Control(ctx context.Context, request link.Request, data []byte) (int, error) {
	usb, _ := r.stream.(link.USB) // only drivers of such links call this
	r.log(eventControl, spellControl(request))
	n, err := usb.Control(ctx, request, data)
	return n, r.logFailure(eventControl, err)
}

func (r *recorder) Discard() error { return r.logFailure(eventDiscard, r.stream.Discard()) }

func (r *recorder) Close() error { return r.stream.Close() }

func (r *recorder) Now() time.Time {
	passed := r.clock.Now().Sub(r.start)
	r.log(eventNow, strconv.FormatInt(int64(passed), 10))
	return r.start.Add(passed)
}

func (r *recorder) Sleep(ctx context.Context, d time.Duration) error {
	return r.logFailure(eventSleep, r.clock.Sleep(ctx, d))
}
