package meters

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/link"
	"github.com/tristim/tristim/drivers/spotread"
	"github.com/tristim/tristim/internal/base/usage"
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
	if s.givesSpotreadSpectra() && s.settings.DisplayType != "" {
		return nil, usage.Invalid("correction", "a .ccss takes the place of a display type; give only one of them")
	}
	environment := spotreadEnvironment()
	ports, err := listSpotreadPorts(ctx, environment)
	if err != nil {
		return nil, err
	}
	port, err := chooseSpotreadPort(ports, s.argument, s.instrument)
	if err != nil {
		return nil, err
	}
	// Without the lock, spotread would take a USB meter from a run that is using it.
	hold := io.Closer(io.NopCloser(nil))
	if runtime.GOOS == "linux" {
		if hold, err = link.Hold(port.path); err != nil {
			return nil, err
		}
	}
	start := func(more ...string) (*Meter, error) {
		stream, err := startSpotread(environment, append(s.spotreadArguments(port.number), more...)...)
		if err != nil {
			return nil, err
		}
		return s.connect(ctx, s.family, 0, stream)
	}
	var m *Meter
	if !s.givesSpotreadSpectra() { // a .ccss is for a colorimeter, which has no spectra to give
		m, err = start("-s")
	}
	if s.givesSpotreadSpectra() || errors.Is(err, spotread.ErrNoSpectra) {
		m, err = start()
	}
	if err != nil {
		return nil, errors.Join(err, hold.Close())
	}
	m.hold = hold
	m.correctsItself = s.givesSpotreadSpectra()
	s.instrument = port.instrument
	for _, variable := range hiddenCorrections {
		if os.Getenv(variable) != "" {
			m.AddNote("%s is ignored; to use that file, give it as the meter's correction", variable)
		}
	}
	return m, nil
}

// givesSpotreadSpectra reports whether the correction is a .ccss, which only spotread can turn into a matrix.
func (s *Source) givesSpotreadSpectra() bool {
	return s.correction != nil && s.correction.Spectra != nil
}

func (s *Source) spotreadArguments(number string) []string {
	arguments := []string{"-c", number, "-v", "-e", "-x"}
	if !s.renewCalibration {
		arguments = append(arguments, "-N") // ArgyllCMS's last calibration serves, for as long as it holds
	}
	if s.settings.DisplayType != "" {
		arguments = append(arguments, "-y"+s.settings.DisplayType)
	}
	if path := s.settings.Correction; s.givesSpotreadSpectra() {
		if strings.HasPrefix(path, "-") {
			path = "./" + path
		}
		arguments = append(arguments, "-X", path)
	}
	return arguments
}

func startSpotread(environment []string, arguments ...string) (link.Stream, error) {
	command := exec.Command(spotreadName, arguments...)
	command.Env = environment
	return link.Start(command)
}

// spotreadEnvironment keeps the program's probes off ports that other runs are using, and its readings uncorrected.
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
	environment := slices.DeleteFunc(os.Environ(), isHiddenCorrection)
	return append(environment, "ARGYLL_NOT_INTERACTIVE=1", variable+"="+strings.Join(excluded, ";"))
}

// hiddenCorrections name corrections that spotread would apply without a word, and that no run would record.
var hiddenCorrections = []string{"ARGYLL_COLMTER_COR_MATRIX", "ARGYLL_COLMTER_CAL_SPEC_SET"}

func isHiddenCorrection(setting string) bool {
	name, _, _ := strings.Cut(setting, "=")
	return slices.Contains(hiddenCorrections, strings.ToUpper(name)) // Windows takes any case
}

var (
	lastsHalfAnHour = regexp.MustCompile(`(?i)(i1 ?pro|spyder ?x)$`)
	lastsAnHour     = regexp.MustCompile(`(?i)i1 ?pro ?[23]|colormunki$|i1 ?studio`)
)

// calibrationLifetime is how long ArgyllCMS accepts an instrument's dark calibration, or 0 if it sets no limit.
func calibrationLifetime(instrument string) time.Duration {
	switch {
	case lastsHalfAnHour.MatchString(instrument):
		return 30 * time.Minute
	case lastsAnHour.MatchString(instrument):
		return time.Hour
	}
	return 0
}

// noteCalibrationLimit tells, before a run, when the meter's calibration will stop it.
func (s *Source) noteCalibrationLimit(meter *Meter, renewed bool) {
	lifetime := calibrationLifetime(s.instrument)
	if lifetime == 0 {
		return
	}
	since := "from now"
	if !renewed {
		since = "from when it was made, which may be nearly that long ago (tristim dark renews it)"
	}
	meter.AddNote("the meter's calibration lasts %.0f minutes %s; a run that outlasts it stops, "+
		"and can be resumed at a terminal", lifetime.Minutes(), since)
}
