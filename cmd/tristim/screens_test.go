package main

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"encoding/xml"
	"fmt"
	"image/png"
	"io"
	"net"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/test/fixture"
	"github.com/tristim/tristim/internal/test/testenv"
)

// measureOn runs grid:3 on a screen. Once tristim has said where it is listening, connect is called.
func (u *user) measureOn(meter, screen string, connect func(address string), extra ...string) {
	u.t.Helper()
	command := u.command(append([]string{
		"measure", "--meter", "klein:" + meter, "--screen", screen, "--patches", "grid:3", "--out", "out",
		"--patience", "1m",
	}, extra...)...)
	progress, err := command.StderrPipe()
	testenv.Must(u.t, err)
	testenv.Must(u.t, command.Start())
	var said strings.Builder
	for lines := bufio.NewScanner(io.TeeReader(progress, &said)); lines.Scan(); {
		if address := regexp.MustCompile(`127\.0\.0\.1:\d+`).FindString(lines.Text()); address != "" && connect != nil {
			connect(address)
			connect = nil
		}
	}
	if err := command.Wait(); err != nil {
		u.t.Fatalf("%v\n%s", err, &said)
	}
}

func TestAWholeRunThroughTheWebPage(t *testing.T) {
	testenv.Slow(t)
	u := newUser(t)
	page := browser(t)
	display := quickDisplay()
	var turn sync.Mutex // between the test and the meter, for the page
	var looks int
	meter := quickKlein(t, display, func() error {
		turn.Lock()
		defer turn.Unlock()
		looks++
		if looks == 70 { // the page must pick up where it was
			if err := chromedp.Do(page, chromedp.Reload()); err != nil {
				return err
			}
		}
		shot, err := chromedp.Run(page, chromedp.CaptureScreenshot())
		if err != nil {
			return err
		}
		picture, err := png.Decode(bytes.NewReader(shot))
		if err == nil { // the patch is at the top right
			r, g, b, _ := picture.At(145, 10).RGBA()
			display.Drive(colour.RGB{float64(r) / 0xffff, float64(g) / 0xffff, float64(b) / 0xffff}, 0)
		}
		return err
	})
	u.measureOn(meter, "web:127.0.0.1:0", func(address string) {
		turn.Lock()
		defer turn.Unlock()
		// Headless, there is no screen to lock, so see only that the lock is asked for.
		testenv.Must(t, chromedp.Do(page, chromedp.Navigate("http://"+address)))
		_, err := chromedp.Run(page, chromedp.Poll[bool](`"awake" in document.body.dataset`))
		testenv.Must(t, err)
	}, "--position", "1,0")
	fixture.WantReadings(t, u.path("out"), 27, fixture.Light(t, "lcd"))
	if looks < 70 {
		t.Error("the page was never reloaded")
	}
}

func TestAWholeRunThroughAResolveGenerator(t *testing.T) {
	testenv.Slow(t)
	u := newUser(t)
	display := quickDisplay()
	generator := func(address string, messages int) {
		conn, err := net.Dial("tcp", address)
		if err != nil {
			return
		}
		defer conn.Close()
		for length := uint32(0); messages > 0 && binary.Read(conn, binary.BigEndian, &length) == nil; messages-- {
			var message struct {
				Colour struct {
					Red   float64 `xml:"red,attr"`
					Green float64 `xml:"green,attr"`
					Blue  float64 `xml:"blue,attr"`
				} `xml:"color"`
			}
			document := make([]byte, length)
			if _, err := io.ReadFull(conn, document); err == nil && xml.Unmarshal(document, &message) == nil {
				c := message.Colour // a television takes 64 to 940
				display.Drive(colour.RGB{(c.Red - 64) / 876, (c.Green - 64) / 876, (c.Blue - 64) / 876}, 0)
			}
		}
		display.Drive(colour.Grey(0), 0)
	}
	u.measureOn(quickKlein(t, display), "resolve:127.0.0.1:0", func(address string) {
		go func() {
			generator(address, 20)
			generator(address, 1e6)
		}()
	}, "--video-range")
	fixture.WantReadings(t, u.path("out"), 27, fixture.Light(t, "lcd"))
	if last := u.lastRun().Readings; last[len(last)-1].Codes != [3]int{64, 64, 64} || last[len(last)-1].Bits != 10 {
		t.Errorf("black was recorded as %+v", last[len(last)-1])
	}
}

func TestAWholeRunThroughAPGenerator(t *testing.T) {
	testenv.Slow(t)
	u := newUser(t)
	display := quickDisplay()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	testenv.Must(t, err)
	defer listener.Close()
	go func() {
		conn, err := listener.Accept()
		for in := bufio.NewReader(conn); err == nil; {
			var command string
			var width, height, r, g, b int
			command, err = in.ReadString('\r')
			reply := map[string]string{
				"CMD:GET_RESOLUTION\x02\r":              "OK:3840x2160",
				"CMD:GET_PGENERATOR_CONF_MAX_BPC\x02\r": "OK:8",
			}[command]
			if n, _ := fmt.Sscanf(command, "RGB=RECTANGLE8bit;%d,%d;100;%d,%d,%d;",
				&width, &height, &r, &g, &b); n == 5 && width == 1920 && height == 1080 {
				display.Drive(colour.RGB{float64(r) / 255, float64(g) / 255, float64(b) / 255}, 0)
				reply = "OK"
			}
			_, _ = io.WriteString(conn, reply+"\x02\r")
		}
	}()
	u.measureOn(quickKlein(t, display), "pgenerator:"+listener.Addr().String(), nil, "--size", "25")
	fixture.WantReadings(t, u.path("out"), 27, fixture.Light(t, "lcd"))
}
