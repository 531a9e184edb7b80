package config

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/netip"
	"net/url"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
)

func (c *Config) check(report Reporter) {
	c.CheckListening(report)
	_, err := loadZone(c.TimeZone)
	report(err, "timezone")
	c.CheckStore(report)
	if address, err := url.Parse(string(c.Notify.Webhook)); c.Notify.Webhook != "" &&
		(err != nil || address.Host == "" || address.Scheme != "http" && address.Scheme != "https") {
		report(errors.New("invalid URL: give one that begins with https:// or http://"), "notify", "webhook")
	}
	if len(c.Notify.Command) > 0 {
		if _, err := exec.LookPath(c.Notify.Command[0]); err != nil {
			report(fmt.Errorf("%w; give a program and then each argument, as no shell is used", err), "notify",
				"command")
		}
	}
	c.Notify.Mail.check(report)
	if c.Fleet != nil {
		c.Fleet.Check(func(err error, path ...string) { report(err, append([]string{"fleet"}, path...)...) })
		if !IsStationName(c.Fleet.Station) {
			report(errors.New(`give a name of letters, digits, - and _, such as "booth-2"`), "fleet", "station")
		}
	}
	for name := range c.Displays {
		report(checkName(name), "display", name)
	}
	for name := range c.Booths {
		report(checkName(name), "booth", name)
		if c.Displays[name] != nil {
			report(errors.New("a display has this name too; give one of them another"), "booth", name)
		}
	}
	for name, job := range c.Jobs {
		report(checkName(name), "job", name)
		c.checkJob(job, func(err error, path ...string) { report(err, append([]string{"job", name}, path...)...) })
	}
}

// CheckStore checks the keys about backups and retention. Load calls it.
func (c *Config) CheckStore(report Reporter) {
	if keep := time.Duration(c.Keep); keep != 0 && keep < 24*time.Hour {
		report(errors.New(`that would delete runs within a day; `+
			`give a time such as "365d", or leave it out to keep them all`), "keep")
	}
	if c.BackupGenerations < 0 {
		report(errors.New("invalid number of backups: give 1 or more"), "backup_generations")
	}
}

// CheckListening checks the keys about listening, and reads the token's file. Load calls it.
func (c *Config) CheckListening(report Reporter) {
	const shortestToken = 16
	report(readSecret(c.TokenFile, &c.Token), "token_file")
	host, port, err := net.SplitHostPort(c.Listen)
	address, _ := netip.ParseAddr(host)
	if _, fault := strconv.ParseUint(port, 10, 16); err != nil || fault != nil {
		report(fmt.Errorf("invalid address %q: give one such as %q", c.Listen, DefaultListen), "listen")
	} else if host != "localhost" && !address.IsLoopback() && c.Token == "" && c.TokenFile == "" {
		report(fmt.Errorf("other machines can reach %s, so it needs a token; give a token file, or listen on %s",
			c.Listen, DefaultListen), "listen")
	}
	if (c.Token != "" || c.TokenFile != "") && len(c.Token) < shortestToken {
		key := "token_file"
		if c.TokenFile == "" {
			key = "token"
		}
		report(fmt.Errorf("the token has under %d characters; make one with: openssl rand -hex 16", shortestToken), key)
	}
	report(checkKeyPair(c.TLSCert, c.TLSKey), "tls_cert")
}

func checkKeyPair(certificate, key string) error {
	if certificate == "" && key == "" {
		return nil
	}
	if _, err := tls.LoadX509KeyPair(certificate, key); err != nil {
		return fmt.Errorf("cannot load the certificate and its key (%w); give both, as PEM files", err)
	}
	return nil
}

func readSecret(path string, into *Secret) error {
	if path == "" {
		return nil
	}
	text, err := readText(path)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	*into = Secret(strings.TrimSpace(text))
	return nil
}

var stationName = regexp.MustCompile(`^[A-Za-z0-9_-]{1,64}$`)

// IsStationName reports whether a name can be part of a NATS subject, as a station's must.
func IsStationName(name string) bool { return stationName.MatchString(name) }

// Check checks all but the station's name, and reads the password's file. Load calls it.
func (f *Fleet) Check(report Reporter) {
	for server := range strings.SplitSeq(string(f.URL), ",") {
		if address, err := url.Parse(strings.TrimSpace(server)); err != nil || address.Host == "" ||
			!slices.Contains([]string{"nats", "tls", "ws", "wss"}, address.Scheme) {
			report(errors.New(
				`give the NATS server, such as "nats://127.0.0.1:4222", or several with commas between`), "url")
		}
	}
	report(readSecret(f.PasswordFile, &f.Password), "password_file")
	report(checkKeyPair(f.TLSCert, f.TLSKey), "tls_cert")
	for key, path := range map[string]string{"credentials": f.Credentials, "tls_ca": f.TLSCA} {
		if _, err := os.Stat(path); path != "" && err != nil {
			report(fmt.Errorf("%w; check the path", err), key)
		}
	}
}

func checkName(name string) error {
	if strings.Trim(name, ". ") == "" || len(name) > 64 ||
		strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsPrint(r) }) {
		return errors.New("a name must have from 1 to 64 printable characters, and more than dots")
	}
	return nil
}

func (c *Config) checkJob(j *Job, report Reporter) {
	if kinds := []string{"calibrate", "capture", "measure", "verify"}; !slices.Contains(kinds, j.Kind) {
		report(unknown(fmt.Sprintf("unknown kind of job %q", j.Kind), j.Kind, kinds), "kind")
	}
	inBooth := j.Kind == "capture" || j.Kind == "verify" && j.Booth != ""
	if inBooth && c.Booths[j.Booth] == nil {
		report(unknown(fmt.Sprintf("unknown booth %q", j.Booth), j.Booth, slices.Collect(maps.Keys(c.Booths))), "booth")
	}
	if !inBooth && c.Displays[j.Display] == nil {
		report(unknown(fmt.Sprintf("unknown display %q", j.Display), j.Display,
			slices.Collect(maps.Keys(c.Displays))), "display")
	}
	if j.Display != "" && j.Booth != "" {
		report(errors.New("a job has a display or a booth, not both"), "booth")
	}
	if j.Retries < 0 || j.Retries > 100 {
		report(errors.New("invalid number of retries: must be from 0 to 100"), "retries")
	}
	if j.Profile != "" && (j.Kind != "verify" || inBooth) {
		report(errors.New("only a verify job takes a profile, and only for a display"), "profile")
	}
	if len(j.Limits) > 0 && j.Kind == "verify" && inBooth {
		report(errors.New("a booth is judged by the limits of its tolerance alone; leave this key out"), "limits")
	}
	c.checkRecalibration(j, report)
	zone, err := loadZone(cmp.Or(j.TimeZone, c.TimeZone))
	if j.TimeZone != "" {
		report(err, "timezone")
	}
	if j.Schedule != nil {
		zone = cmp.Or(j.Schedule.zone, zone)
		j.Schedule.zone = zone
	}
	j.Hours.zone = zone
}

func (c *Config) checkRecalibration(j *Job, report Reporter) {
	var choices []string
	for name, other := range c.Jobs {
		if other.Kind == "calibrate" && other.Display == j.Display && other.Install {
			choices = append(choices, name)
		}
	}
	switch {
	case j.Recalibrate == "":
	case j.Kind != "verify":
		report(errors.New("only a verify job can call for a recalibration"), "recalibrate")
	case !slices.Contains(choices, j.Recalibrate):
		report(unknown(fmt.Sprintf("there is no job %q that calibrates this display and installs", j.Recalibrate),
			j.Recalibrate, choices), "recalibrate")
	}
}
