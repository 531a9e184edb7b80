package meters

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"time"

	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/link"
	"github.com/tristim/tristim/drivers/spotread"
)

// findSpotread checks that spotread is installed and can run. If Linux shows it no USB bus, it opens
// and reads every device in /dev, and hangs.
func findSpotread() error {
	if _, err := exec.LookPath(spotreadName); err != nil {
		return fmt.Errorf("%w: the program spotread is not on the PATH; "+
			"install ArgyllCMS (on Debian, the package argyll)", drivers.ErrNeedsPerson)
	}
	if buses, _ := os.ReadDir("/dev/bus/usb"); runtime.GOOS == "linux" && len(buses) == 0 {
		return fmt.Errorf("%w: /dev/bus/usb is missing or empty, and spotread hangs without it; "+
			"in a container, pass it in", drivers.ErrNeedsPerson)
	}
	return nil
}

func (s *Source) openSpotread(ctx context.Context) (*Meter, error) {
	if err := findSpotread(); err != nil {
		return nil, err
	}
	number := cmp.Or(s.argument, "1")
	environment := spotreadEnvironment()
	path, err := spotreadPort(ctx, number, environment)
	if err != nil {
		return nil, err
	}
	// Without the lock, spotread would take a USB meter from a run that is using it.
	hold := io.Closer(io.NopCloser(nil))
	if runtime.GOOS == "linux" {
		if hold, err = link.Hold(path); err != nil {
			return nil, err
		}
	}
	// -N spares a person the calibration while ArgyllCMS's last one holds.
	arguments := []string{"-c", number, "-v", "-e", "-x", "-N"}
	if s.settings.DisplayType != "" {
		arguments = append(arguments, "-y"+s.settings.DisplayType)
	}
	start := func(more ...string) (*Meter, error) {
		stream, err := startSpotread(environment, append(arguments, more...)...)
		if err != nil {
			return nil, err
		}
		return s.connect(ctx, s.family, 0, stream)
	}
	m, err := start("-s")
	if errors.Is(err, spotread.ErrNoSpectra) {
		m, err = start()
	}
	if err != nil {
		return nil, errors.Join(err, hold.Close())
	}
	m.hold = hold
	return m, nil
}

func startSpotread(environment []string, arguments ...string) (link.Stream, error) {
	command := exec.Command(spotreadName, arguments...)
	command.Env = environment
	return link.Start(command)
}

// spotreadEnvironment keeps the program's probes off ports that other runs are using.
func spotreadEnvironment() []string {
	const variable = "ARGYLL_EXCLUDE_SERIAL_SCAN"
	excluded := strings.FieldsFunc(os.Getenv(variable), func(r rune) bool { return r == ';' || r == ',' })
	ports, _ := filepath.Glob("/dev/ttyUSB*") // the pattern is sound
	for _, port := range ports {
		if hold, err := link.Hold(port); err == nil {
			_ = hold.Close()
		} else {
			excluded = append(excluded, port)
		}
	}
	return append(os.Environ(), "ARGYLL_NOT_INTERACTIVE=1", variable+"="+strings.Join(excluded, ";"))
}

var listedPort = regexp.MustCompile(`(?m)^\s+(\d+) = '(([^ ']+).*)'\s*$`)

// spotreadPort finds the device behind a number, in the program's usage text.
func spotreadPort(ctx context.Context, number string, environment []string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, 90*time.Second)
	defer cancel()
	stream, err := startSpotread(environment, "-?")
	if err != nil {
		return "", err
	}
	defer stream.Close()
	text := make([]byte, 1<<16)
	n, err := link.ReadFull(ctx, stream, text)
	if err != nil && !errors.Is(err, drivers.ErrGone) {
		return "", fmt.Errorf("spotread does not list its meters: %w", err)
	}
	_, list, _ := strings.Cut(string(text[:n]), "-c listno")
	list, _, _ = strings.Cut(list, "\n -")
	remedy := "plug the meter in, and check that you may open it"
	for i, entry := range listedPort.FindAllStringSubmatch(list, -1) {
		if entry[1] == number {
			return entry[3], nil
		}
		if i == 0 {
			remedy = "plug the meter in, or use:"
		}
		remedy += fmt.Sprintf("\nspotread:%s for %s", entry[1], entry[2])
	}
	return "", fmt.Errorf("%w: spotread has no meter %s; %s", drivers.ErrGone, number, remedy)
}
