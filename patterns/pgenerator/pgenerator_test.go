package pgenerator_test

import (
	"bufio"
	"io"
	"net"
	"strings"
	"testing"

	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/patterns"
	"github.com/tristim/tristim/patterns/pgenerator"
)

// serve answers from a table, and hangs up on the first patch that it is sent.
func serve(t *testing.T, replies map[string]string) (string, <-chan string) {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	testenv.Must(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	patches := make(chan string, 10)
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			for in := bufio.NewReader(conn); ; {
				command, err := in.ReadString('\r')
				name, _, _ := strings.Cut(strings.TrimSuffix(command, "\x02\r"), "=")
				if name == "RGB" {
					patches <- command
				}
				if err != nil || name == "RGB" && len(patches) == 1 {
					break
				}
				_, _ = io.WriteString(conn, replies[name]+"\x02\r")
			}
			_ = conn.Close()
		}
	}()
	return listener.Addr().String(), patches
}

func TestThePatchIsSentAgainWithItsDepthAfterAReconnection(t *testing.T) {
	const eight, ten = ";607,342;100;128,128,255;0,0,0;656,369\x02\r", ";607,342;100;512,512,1023;0,0,0;656,369\x02\r"
	for _, c := range []struct {
		depth string
		bits  int
		want  string
	}{
		{"ERR", 0, "RGB=RECTANGLE" + eight},
		{"OK:8", 0, "RGB=RECTANGLE8bit" + eight},
		{"OK:8", 10, "RGB=RECTANGLE10bit" + ten},
		{"OK:10", 0, "RGB=RECTANGLE10bit" + ten},
		{"OK:10", 8, "RGB=RECTANGLE8bit" + eight},
		{"OK:12", 0, "RGB=RECTANGLE10bit" + ten},
	} {
		depth, want := c.depth, c.want
		address, patches := serve(t, map[string]string{
			"CMD:GET_RESOLUTION":              "OK:1920x1080",
			"CMD:GET_PGENERATOR_CONF_MAX_BPC": depth,
			"RGB":                             "OK",
		})
		screen, err := pgenerator.Open(t.Context(), address, c.bits)
		testenv.Must(t, err)
		frame, _ := patterns.DefaultLayout().Frame([3]float64{0.5, 0.5, 1}, screen.Bits())
		testenv.Must(t, screen.Show(t.Context(), frame))
		if first, second := <-patches, <-patches; first != want || second != want {
			t.Errorf("sent %q and %q", first, second)
		}
		testenv.Must(t, screen.Close())
	}
}

func TestAnotherServiceIsNotTakenForAGenerator(t *testing.T) {
	address, _ := serve(t, map[string]string{"CMD:GET_RESOLUTION": "OK:soon"})
	_, err := pgenerator.Open(t.Context(), address, 8)
	testenv.WantError(t, err, "no PGenerator answers", "soon")
}
