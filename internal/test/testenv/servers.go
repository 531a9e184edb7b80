package testenv

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"
)

// FreeAddress returns a loopback address that nothing listened on just now.
func FreeAddress(tb testing.TB) string {
	tb.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	Must(tb, err)
	defer listener.Close()
	return listener.Addr().String()
}

// Process is a server that a test can kill and start again. It ends with the test.
type Process struct {
	command *exec.Cmd
	tb      testing.TB
	address string
	build   func() *exec.Cmd

	mutex sync.Mutex
	log   strings.Builder
}

// Start runs a command, and waits until it listens on the address.
func Start(tb testing.TB, address string, command func() *exec.Cmd) *Process {
	tb.Helper()
	p := &Process{tb: tb, address: address, build: command}
	tb.Cleanup(func() {
		p.Kill()
		if tb.Failed() {
			log := p.Log()
			tb.Logf("%s said:\n%s", p.command.Args, log[max(len(log)-3000, 0):])
		}
	})
	p.Restart()
	return p
}

// Restart kills the process if it is running, and starts it anew.
func (p *Process) Restart() {
	p.tb.Helper()
	p.Kill()
	p.command = p.build()
	p.command.Stdout, p.command.Stderr = p, p
	Must(p.tb, p.command.Start())
	Eventually(p.tb, p.command.Path+" listens", func() bool {
		conn, err := net.Dial("tcp", p.address)
		return err == nil && conn.Close() == nil
	})
}

// Kill ends the process with SIGKILL, and waits for it.
func (p *Process) Kill() {
	if p.command != nil && p.command.Process != nil && p.command.ProcessState == nil {
		_ = p.command.Process.Kill()
		_ = p.Wait()
	}
}

// Signal sends a signal to the process.
func (p *Process) Signal(signal os.Signal) { Must(p.tb, p.command.Process.Signal(signal)) }

// Wait returns once the process has ended.
func (p *Process) Wait() error { return p.command.Wait() }

// ID returns the process ID.
func (p *Process) ID() int { return p.command.Process.Pid }

func (p *Process) Write(text []byte) (int, error) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return p.log.Write(text)
}

// Log returns all that the process has printed, in all its lives.
func (p *Process) Log() string {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return p.log.String()
}

// NATS starts a server with JetStream and any further configuration, and returns it with its URL.
func NATS(tb testing.TB, configuration string, environment ...string) (*Process, string) {
	tb.Helper()
	folder := tb.TempDir()
	address := FreeAddress(tb)
	program := Program(tb, "nats-server")
	host, port, _ := net.SplitHostPort(address)
	if !strings.Contains(configuration, "jetstream") {
		configuration += "\njetstream { store_dir: \"jetstream\" }"
	}
	Must(tb, os.WriteFile(filepath.Join(folder, "nats.conf"), []byte(configuration), 0o600))
	return Start(tb, address, func() *exec.Cmd {
		command := exec.Command(program, "-c", "nats.conf", "-a", host, "-p", port)
		command.Dir = folder
		command.Env = append(os.Environ(), environment...)
		return command
	}), "nats://" + address
}

// Certificate makes one for loopback that is its own authority, and returns its file and its key's.
func Certificate(tb testing.TB) (certificate, key string) {
	tb.Helper()
	private, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	Must(tb, err)
	template := &x509.Certificate{
		IsCA:                  true,
		BasicConstraintsValid: true,
		NotAfter:              time.Now().Add(time.Hour),
		IPAddresses:           []net.IP{net.IPv4(127, 0, 0, 1)},
	}
	signed, err := x509.CreateCertificate(rand.Reader, template, template, &private.PublicKey, private)
	Must(tb, err)
	encoded, err := x509.MarshalPKCS8PrivateKey(private)
	Must(tb, err)
	folder := tb.TempDir()
	certificate = filepath.Join(folder, "cert.pem")
	key = filepath.Join(folder, "key.pem")
	Must(tb, os.WriteFile(certificate, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: signed}), 0o600))
	Must(tb, os.WriteFile(key, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: encoded}), 0o600))
	return certificate, key
}
