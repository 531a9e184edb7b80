package gphoto2

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"time"

	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/internal/fault"
)

// Program runs gphoto2 in a folder, and returns all that it printed.
type Program func(ctx context.Context, folder string, args ...string) (string, error)

// Installed is the [Program] on the path.
func Installed(ctx context.Context, folder string, args ...string) (string, error) {
	command := exec.CommandContext(ctx, "gphoto2", args...)
	command.Dir = folder
	command.Env = append(os.Environ(), "LC_ALL=C", "LANGUAGE=C")
	command.WaitDelay = time.Second
	out, err := command.CombinedOutput()
	return string(out), err
}

// timeout allows for an exposure of 30 s, as long again for the camera's own dark frame, and the download.
const timeout = 2 * time.Minute

var (
	errorCode = regexp.MustCompile(`\*\*\* Error \((-\d+): '(.*)'\)`)
	errorText = regexp.MustCompile(`\*\*\* Error \*\*\*\s*\n(.+)`)
)

// call gives a failure its kind, from the codes in gphoto2-result.h and gphoto2-port-result.h.
func (run Program) call(ctx context.Context, folder string, args ...string) (string, error) {
	limited, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	out, err := run(limited, folder, args...)
	code := errorCode.FindStringSubmatch(out)
	switch {
	case ctx.Err() != nil:
		return "", ctx.Err()
	case limited.Err() != nil:
		return "", fault.New(drivers.ErrTimeout, "the camera did not answer gphoto2 in %v; switch it off and on",
			timeout)
	case errors.Is(err, exec.ErrNotFound):
		return "", fault.New(drivers.ErrNeedsPerson,
			"tethered cameras need the program gphoto2; install it (on Debian, apt install gphoto2)")
	case code == nil && err != nil:
		return "", fault.New(drivers.ErrGarbled, "gphoto2 failed (%v: %.200s); try the camera with gphoto2 --summary",
			err, strings.TrimSpace(out))
	case code == nil:
		return out, nil
	}
	said := code[2]
	if text := errorText.FindStringSubmatch(out); text != nil {
		said = strings.TrimRight(text[1], ". \r")
	}
	switch code[1] {
	case "-53", "-60", "-110":
		return "", fault.New(drivers.ErrBusy,
			"the camera is in use (%s); unmount it in the file manager, and close other programs that have it", said)
	case "-5", "-7", "-52", "-105":
		return "", fault.New(drivers.ErrGone,
			"gphoto2 finds no camera (%s); switch it on, wake it and check its cable", said)
	case "-10":
		return "", fault.New(drivers.ErrTimeout, "the camera does not answer (%s); switch it off and on", said)
	}
	return "", fault.New(drivers.ErrNeedsPerson,
		"gphoto2 says: %s; set the camera to remote control, manual exposure and manual focus", said)
}

// Port is where a camera is plugged in.
type Port struct{ Model, Path string }

var detected = regexp.MustCompile(`(?m)^(\S.*?)\s+((?:usb|ptpip|serial):\S*)\s*$`)

// Detect lists the cameras that are connected.
func Detect(ctx context.Context, run Program) (ports []Port, err error) {
	out, err := run.call(ctx, "", "--auto-detect")
	for _, match := range detected.FindAllStringSubmatch(out, -1) {
		ports = append(ports, Port{match[1], match[2]})
	}
	return ports, err
}
