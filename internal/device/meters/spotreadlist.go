package meters

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/link"
	"github.com/tristim/tristim/internal/base/usage"
)

// spotreadPort is an entry of the list in spotread's usage text.
type spotreadPort struct {
	number, path string
	// instrument is empty for a serial port on which no meter was recognised.
	instrument    string
	lacksFirmware bool
}

func (p spotreadPort) String() string {
	if p.instrument == "" {
		return fmt.Sprintf("spotread:%s for %s", p.number, p.path)
	}
	return fmt.Sprintf("spotread:%s for %s (%s)", p.number, p.path, p.instrument)
}

func listSpotreadPorts(ctx context.Context, environment []string) ([]spotreadPort, error) {
	ctx, cancel := context.WithTimeout(ctx, 90*time.Second)
	defer cancel()
	stream, err := startSpotread(environment, "-?")
	if err != nil {
		return nil, err
	}
	defer stream.Close()
	text := make([]byte, 1<<16)
	n, err := link.ReadFull(ctx, stream, text)
	if err != nil && !errors.Is(err, drivers.ErrGone) {
		return nil, fmt.Errorf("spotread does not list its meters: %w", err)
	}
	return parseSpotreadPorts(string(text[:n])), nil
}

var listedPort = regexp.MustCompile(`(?m)^\s+(\d+) = '([^ ']+)(.*)'(.*)$`)

func parseSpotreadPorts(usageText string) (ports []spotreadPort) {
	_, list, _ := strings.Cut(usageText, "-c listno")
	list, _, _ = strings.Cut(list, "\n -")
	for _, entry := range listedPort.FindAllStringSubmatch(list, -1) {
		instrument := strings.TrimSuffix(strings.TrimPrefix(strings.TrimSpace(entry[3]), "("), ")")
		ports = append(ports, spotreadPort{entry[1], entry[2], instrument, strings.Contains(entry[4], "no firmware")})
	}
	return ports
}

// chooseSpotreadPort returns the entry with the number or, with no number, the only meter. The numbers change
// as devices come and go, so an instrument that has been opened before is found again by its name.
func chooseSpotreadPort(ports []spotreadPort, number, openedBefore string) (spotreadPort, error) {
	having := func(wanted func(spotreadPort) bool) []spotreadPort {
		return slices.DeleteFunc(slices.Clone(ports), func(p spotreadPort) bool { return !wanted(p) })
	}
	var found []spotreadPort
	switch {
	case openedBefore != "":
		found = having(func(p spotreadPort) bool { return p.instrument == openedBefore })
		if len(found) > 1 {
			found = having(func(p spotreadPort) bool { return p.instrument == openedBefore && p.number == number })
		}
	case number != "":
		found = having(func(p spotreadPort) bool { return p.number == number })
	default:
		if found = having(func(p spotreadPort) bool { return p.instrument != "" }); len(found) == 0 {
			found = ports[:min(len(ports), 1)]
		}
	}
	var list strings.Builder
	for _, p := range ports {
		fmt.Fprintf(&list, "\n%s", p)
	}
	choices := list.String()
	switch {
	case len(found) > 1:
		return spotreadPort{}, usage.Invalid("meter", "spotread has several meters; name the one to use:%s", choices)
	case len(ports) == 0:
		return spotreadPort{}, fmt.Errorf("%w: spotread has no meter; plug it in, and check that you may open it",
			drivers.ErrGone)
	case len(found) == 0:
		return spotreadPort{}, fmt.Errorf("%w: spotread has no meter %s; plug the meter in, or use:%s",
			drivers.ErrGone, strings.TrimSpace(number+" "+openedBefore), choices)
	case found[0].lacksFirmware:
		return spotreadPort{}, fmt.Errorf("%w: the %s has no firmware; install its maker's with ArgyllCMS's oeminst",
			drivers.ErrNeedsPerson, found[0].instrument)
	}
	return found[0], nil
}
