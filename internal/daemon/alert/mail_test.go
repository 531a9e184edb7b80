package alert

import (
	"bytes"
	"crypto/tls"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"log"
	"log/slog"
	"mime"
	"net"
	"net/mail"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"

	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/test/testenv"
)

type letter struct {
	to        []string
	text      []byte
	encrypted bool
}

// postOffice is an SMTP session that needs a login, and quotes a wrong one as a careless server might.
type postOffice struct {
	conn    *smtp.Conn
	letters chan<- letter
	known   bool
	to      []string
}

func (*postOffice) AuthMechanisms() []string { return []string{sasl.Plain} }
func (*postOffice) Reset()                   {}
func (*postOffice) Logout() error            { return nil }

func (p *postOffice) Auth(string) (sasl.Server, error) {
	return sasl.NewPlainServer(func(_, user, password string) error {
		if p.known = user == "lab" && password == "hunter2"; !p.known {
			return fmt.Errorf("wrong password %s in %s", password,
				base64.StdEncoding.EncodeToString([]byte("\x00"+user+"\x00"+password)))
		}
		return nil
	}), nil
}

func (p *postOffice) Mail(string, *smtp.MailOptions) error {
	return map[bool]error{false: errors.New("log in first")}[p.known]
}

func (p *postOffice) Rcpt(to string, _ *smtp.RcptOptions) error {
	p.to = append(p.to, to)
	return nil
}

func (p *postOffice) Data(r io.Reader) error {
	text, err := io.ReadAll(r)
	_, encrypted := p.conn.TLSConnectionState()
	p.letters <- letter{p.to, text, encrypted}
	return err
}

func mailServer(t *testing.T, mode string) (*config.Mail, <-chan letter) {
	letters := make(chan letter, 8)
	server := smtp.NewServer(smtp.BackendFunc(func(conn *smtp.Conn) (smtp.Session, error) {
		return &postOffice{conn: conn, letters: letters}, nil
	}))
	server.AllowInsecureAuth = true
	server.ErrorLog = log.New(io.Discard, "", 0)
	certificate, key := testenv.Certificate(t)
	pair, err := tls.LoadX509KeyPair(certificate, key)
	testenv.Must(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	testenv.Must(t, err)
	switch secure := (&tls.Config{Certificates: []tls.Certificate{pair}}); mode {
	case "starttls":
		server.TLSConfig = secure
	case "implicit":
		listener = tls.NewListener(listener, secure)
	}
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() { _ = server.Close() })
	return &config.Mail{
		Server:   listener.Addr().String(),
		From:     "Lab <tristim@example.org>",
		To:       []string{"a@example.org", "b@example.org"},
		TLS:      mode,
		TLSCA:    certificate,
		User:     "lab",
		Password: "hunter2",
	}, letters
}

func TestMailArrivesAndANameAddsNoHeader(t *testing.T) {
	for _, mode := range []string{"starttls", "implicit", "none"} {
		t.Run(mode, func(t *testing.T) {
			settings, letters := mailServer(t, mode)
			a := Alert{Event: Failed, Device: "écran\r\nBcc: c@example.org", Message: "2 ΔE00"}.completed()
			testenv.Must(t, sendMail(t.Context(), settings, a))
			got := <-letters
			message, err := mail.ReadMessage(bytes.NewReader(got.text))
			testenv.Must(t, err)
			subject, err := new(mime.WordDecoder).DecodeHeader(message.Header.Get("Subject"))
			testenv.Must(t, err)
			if !slices.Equal(got.to, settings.To) || got.encrypted != (mode != "none") ||
				message.Header.Get("Bcc") != "" || !strings.HasSuffix(subject, "écran Bcc: c@example.org: 2 ΔE00") {
				t.Errorf("to %q, encrypted %v:\n%s", got.to, got.encrypted, got.text)
			}
		})
	}
}

func TestMailNeedsTheTLSThatWasAskedFor(t *testing.T) {
	plain, _ := mailServer(t, "none")
	plain.TLS = "starttls"
	testenv.WantError(t, sendMail(t.Context(), plain, Alert{}), "STARTTLS")
	untrusted, _ := mailServer(t, "starttls")
	untrusted.TLSCA = ""
	testenv.WantError(t, sendMail(t.Context(), untrusted, Alert{}), "certificate")
}

func TestTheMailPasswordIsInNoErrorLogOrStore(t *testing.T) {
	settings, _ := mailServer(t, "starttls")
	settings.Password = "swordfish"
	db := newStore(t)
	o := open(t, db)
	var seen bytes.Buffer
	o.log = slog.New(slog.NewTextHandler(&seen, nil))
	o.Configure(config.Notify{Mail: settings})
	o.Add(t.Context(), Alert{Message: "a stored message"})
	err := o.deliver(t.Context())
	testenv.WantError(t, err, "wrong password (secret) in (secret)", "[notify.mail]")
	stored, _ := os.ReadFile(db.Path())
	journal, _ := os.ReadFile(db.Path() + "-wal")
	if stored = append(stored, journal...); !bytes.Contains(stored, []byte("a stored message")) {
		t.Error("the alert is not in the store")
	}
	if strings.Contains(seen.String()+string(stored), "swordfish") {
		t.Error("the password is in the log or the store")
	}
}
