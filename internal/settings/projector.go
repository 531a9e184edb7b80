package settings

import (
	"errors"
	"fmt"
	"net"
	"os"
	"regexp"
	"strconv"
	"strings"

	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/platform/pjlink"
)

// Projector is one that a job switches on over PJLink. The zero value is none.
type Projector struct {
	// Address is a host, and a port if that is not PJLink's.
	Address string `json:"address,omitempty"`
	// Input is a type and a number, such as 31 for the first digital input, or empty to leave the input alone.
	Input string `json:"input,omitempty"`
	// PasswordFile is read when it is needed, so that the password is never stored.
	PasswordFile string `json:"password_file,omitempty"`
}

var projectorInput = regexp.MustCompile(`^([1-5][1-9])?$`)

// Client validates the settings, and reads the password's file. It makes no connection.
func (p Projector) Client() (pjlink.Client, error) {
	c := pjlink.Client{Address: p.Address}
	var errs []error
	host, port, err := net.SplitHostPort(p.Address)
	if err != nil {
		host, port = strings.Trim(p.Address, "[]"), pjlink.Port
		c.Address = net.JoinHostPort(host, port)
	}
	_, portErr := strconv.ParseUint(port, 10, 16)
	switch {
	case p.Address == "" && p != Projector{}:
		errs = append(errs, usage.Required("projector", "give the projector's address, for its input and its password"))
	case p.Address != "" && (host == "" || portErr != nil || strings.ContainsAny(host, "@/ ")):
		// The text is not repeated, as it may have a password in it.
		errs = append(errs, usage.Invalid("projector", "invalid address: give HOST or HOST:PORT, and nothing else"))
	}
	if !projectorInput.MatchString(p.Input) {
		errs = append(errs, usage.Invalid("projector_input",
			"invalid input %q: give a type (1 RGB, 2 video, 3 digital, "+
				"4 storage, 5 network) and a number, such as 31", p.Input))
	}
	if p.PasswordFile != "" {
		text, err := os.ReadFile(p.PasswordFile)
		if err != nil {
			errs = append(errs, usage.InField("projector_password_file",
				usage.Mark(fmt.Errorf("%w; give a file that has the password alone", err))))
		}
		c.Password = strings.TrimSpace(strings.TrimPrefix(string(text), "\ufeff"))
	}
	return c, errors.Join(errs...)
}
