package config

import (
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/mail"
	"net/netip"
	"os"
	"slices"
	"strconv"
	"strings"
)

// Mail sends alerts through an SMTP server.
type Mail struct {
	// Server is HOST:PORT.
	Server string   `toml:"server"`
	From   string   `toml:"from"`
	To     []string `toml:"to"`
	// TLS is starttls, implicit or none.
	TLS   string `toml:"tls"`
	TLSCA string `toml:"tls_ca"`
	User  string `toml:"user"`
	// Password is the user's. Loading reads PasswordFile into it.
	Password     Secret `toml:"password"`
	PasswordFile string `toml:"password_file"`
}

func (m *Mail) setDefaults() { m.TLS = "starttls" }

// paths returns the keys that name files. The receiver may be nil.
func (m *Mail) paths() []*string {
	if m == nil {
		return nil
	}
	return []*string{&m.TLSCA, &m.PasswordFile}
}

// check checks the table, if there is one, and reads the password's file.
func (m *Mail) check(reportAt Reporter) {
	if m == nil {
		return
	}
	report := func(err error, key string) { reportAt(err, "notify", "mail", key) }
	host, port, err := net.SplitHostPort(m.Server)
	if number, fault := strconv.ParseUint(port, 10, 16); err != nil || fault != nil || host == "" || number == 0 ||
		strings.ContainsAny(host, "@/") {
		report(errors.New(`give the SMTP server and its port, such as "smtp.example.org:587"`), "server")
	}
	report(checkMailAddress(m.From), "from")
	if len(m.To) == 0 {
		report(errors.New(`give at least one address, such as ["lab@example.org"]`), "to")
	}
	for _, address := range m.To {
		report(checkMailAddress(address), "to")
	}
	m.TLS = strings.ToLower(m.TLS)
	if modes := []string{"starttls", "implicit", "none"}; !slices.Contains(modes, m.TLS) {
		report(unknown(fmt.Sprintf("unknown kind of TLS %q", m.TLS), m.TLS, modes), "tls")
	}
	report(checkAuthority(m.TLSCA), "tls_ca")
	if err := readSecret(m.PasswordFile, &m.Password); err != nil {
		report(err, "password_file")
	} else if (m.User == "") != (m.Password == "") {
		report(errors.New("give both user and password_file, or neither"), "user")
	}
	if m.User != "" && m.TLS == "none" && !isLoopback(host) {
		report(errors.New(`the password would cross the network unencrypted; use "starttls" or "implicit"`), "tls")
	}
}

func isLoopback(host string) bool {
	address, _ := netip.ParseAddr(host) // a name is not a loopback address
	return host == "localhost" || address.IsLoopback()
}

func checkMailAddress(address string) error {
	if _, err := mail.ParseAddress(address); err != nil {
		return fmt.Errorf(`invalid address %q: give one such as "lab@example.org"`, address)
	}
	return nil
}

func checkAuthority(path string) error {
	if path == "" {
		return nil
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return fmt.Errorf("%w; check the path", err)
	}
	if !x509.NewCertPool().AppendCertsFromPEM(text) {
		return fmt.Errorf("%s holds no certificate; give a PEM file", path)
	}
	return nil
}
