package alert

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"errors"
	"fmt"
	"net"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/wneessen/go-mail"

	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/base/textfile"
)

func sendMail(ctx context.Context, settings *config.Mail, a Alert) error {
	message, err := compose(settings, a)
	if err != nil {
		return err
	}
	client, err := mailClient(settings)
	if err == nil {
		err = client.DialAndSendWithContext(ctx, message)
	}
	if err == nil || message.IsDelivered() { // a server may take the message and then hang up
		return nil
	}
	fault := errors.New(withoutPassword(settings, err.Error()) + "; check [notify.mail]")
	if sending, ok := errors.AsType[*mail.SendError](err); ok && sending.Reason == mail.ErrSMTPDataClose {
		return rejection{fault}
	}
	return fault
}

func compose(settings *config.Mail, a Alert) (*mail.Msg, error) {
	const longestSubject = 120 // characters
	message := mail.NewMsg()
	subject := []rune(textfile.Printable(a.Text))
	if len(subject) > longestSubject {
		subject = append(subject[:longestSubject-1], '…')
	}
	message.Subject(string(subject))
	message.SetGenHeader("Auto-Submitted", "auto-generated") // RFC 3834: no out-of-office reply
	message.SetBodyString(mail.TypeTextPlain,
		fmt.Sprintf("%s\n\nEvent: %s\nTime: %s\n", a.Text, a.Event, a.Time.Format(time.RFC1123Z)))
	return message, errors.Join(message.From(settings.From), message.To(settings.To...))
}

func mailClient(settings *config.Mail) (*mail.Client, error) {
	host, portText, _ := net.SplitHostPort(settings.Server) // the configuration has been checked
	port, _ := strconv.Atoi(portText)
	trust := &tls.Config{ServerName: host, MinVersion: tls.VersionTLS12}
	if settings.TLSCA != "" {
		authority, err := os.ReadFile(settings.TLSCA)
		if err != nil {
			return nil, err
		}
		trust.RootCAs = x509.NewCertPool()
		trust.RootCAs.AppendCertsFromPEM(authority)
	}
	options := []mail.Option{mail.WithTimeout(patience), mail.WithTLSConfig(trust), mail.WithPort(port)}
	login := mail.WithSMTPAuth(mail.SMTPAuthAutoDiscover)
	switch settings.TLS {
	case "implicit":
		options = append(options, mail.WithSSL())
	case "none":
		options = append(options, mail.WithTLSPolicy(mail.NoTLS))
		// The configuration allows a login without TLS only on loopback.
		login = mail.WithOpportunisticSMTPAuth(mail.SMTPAuthPlainNoEnc, mail.SMTPAuthLoginNoEnc)
	default:
		options = append(options, mail.WithTLSPolicy(mail.TLSMandatory))
	}
	if settings.User != "" {
		options = append(options, login, mail.WithUsername(settings.User), mail.WithPassword(string(settings.Password)))
	}
	return mail.NewClient(host, options...)
}

// withoutPassword hides the password in a server's answer, which may quote what it was sent.
func withoutPassword(settings *config.Mail, text string) string {
	password := string(settings.Password)
	if password == "" {
		return text
	}
	quoted := strconv.Quote(password)
	for _, form := range []string{
		base64.StdEncoding.EncodeToString([]byte("\x00" + settings.User + "\x00" + password)), // AUTH PLAIN
		base64.StdEncoding.EncodeToString([]byte(password)),                                   // AUTH LOGIN
		quoted[1 : len(quoted)-1],
		password,
	} {
		text = strings.ReplaceAll(text, form, settings.Password.String())
	}
	return text
}
