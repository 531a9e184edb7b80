package web_test

import (
	"context"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/patterns"
	"github.com/tristim/tristim/patterns/web"
)

// outward listens on loopback, and claims an address on a network.
type outward struct{ net.Listener }

func (outward) Addr() net.Addr { return &net.TCPAddr{IP: net.IPv4(192, 0, 2, 1), Port: 7411} }

func listen(t *testing.T) net.Listener {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	testenv.Must(t, err)
	return listener
}

func status(t *testing.T, listener net.Listener, method, path string, header ...string) int {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), method, "http://"+listener.Addr().String()+path, nil)
	testenv.Must(t, err)
	if len(header) == 2 && header[0] == "Host" {
		request.Host = header[1]
	} else if len(header) == 2 {
		request.Header.Set(header[0], header[1])
	}
	response, err := http.DefaultClient.Do(request)
	testenv.Must(t, err)
	defer response.Body.Close()
	return response.StatusCode
}

func TestOffLoopbackEveryRouteNeedsTheToken(t *testing.T) {
	listener := listen(t)
	screen, url := web.New(outward{listener})
	defer screen.Close()
	_, token, _ := strings.Cut(url, "?token=")
	for path, method := range map[string]string{
		"/?":                 "GET",
		"/page.js?":          "GET",
		"/cancel?":           "POST",
		"/frames?":           "GET",
		"/painted?serial=1&": "POST",
	} {
		without := status(t, listener, method, path)
		wrong := status(t, listener, method, path+"token=x")
		right := status(t, listener, method, path+"token="+token)
		if without != http.StatusUnauthorized || wrong != http.StatusUnauthorized || right >= 300 {
			t.Errorf("%s: %d without, %d wrong, %d right", path, without, wrong, right)
		}
	}
}

func TestOnLoopbackOtherSitesAreRefused(t *testing.T) {
	listener := listen(t)
	screen, _ := web.New(listener)
	defer screen.Close()
	for _, header := range [][]string{
		{"Host", "example.com"}, {"Origin", "http://example.com"}, {"Sec-Fetch-Site", "cross-site"},
	} {
		if got := status(t, listener, "GET", "/frames", header...); got != http.StatusForbidden {
			t.Errorf("%q: %d", header, got)
		}
	}
}

func TestOnlyTheCurrentFramesAcknowledgementCounts(t *testing.T) {
	listener := listen(t)
	screen, _ := web.New(listener)
	defer screen.Close()
	show := func(patience time.Duration, serial string) error {
		ctx, cancel := context.WithTimeout(t.Context(), patience)
		defer cancel()
		done := make(chan error)
		go func() { done <- screen.Show(ctx, patterns.Frame{}) }()
		for {
			select {
			case err := <-done:
				return err
			case <-time.After(10 * time.Millisecond):
				status(t, listener, "POST", "/painted?serial="+serial)
			}
		}
	}
	testenv.Must(t, show(time.Minute, "1"))
	testenv.WantError(t, show(100*time.Millisecond, "1"), "no browser has shown the patch")
}
