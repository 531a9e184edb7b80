package web_test

import (
	"context"
	"os"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/patterns"
	"github.com/tristim/tristim/patterns/web"
)

// The keys come from the X server, as in full screen it is the browser that takes Escape, and not the page.
func TestEscapeCancelsInAWindowAndInFullScreen(t *testing.T) {
	testenv.Slow(t)
	t.Setenv("DISPLAY", testenv.Xvfb(t, "800x600x24"))
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(testenv.Program(t, "chromium")),
		chromedp.DisableGPU, chromedp.Flag("headless", false), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), chromedp.WindowSize(780, 580))
	allocator, stop := chromedp.NewExecAllocator(t.Context(), options...)
	defer stop()
	page, stop := chromedp.NewContext(allocator)
	defer stop()
	holds := func(condition string) func() bool {
		return func() bool {
			holds, _ := chromedp.Run(page, chromedp.Evaluate[bool]("Boolean("+condition+")"))
			return holds
		}
	}
	for _, fullScreen := range []bool{false, true} {
		screen, url := web.New(listen(t))
		defer screen.Close()
		testenv.Must(t, chromedp.Do(page, chromedp.Navigate(url)))
		patient, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		testenv.Must(t, screen.Show(patient, patterns.Frame{Patch: patterns.Codes{255, 0, 0}, Width: 1, Height: 1}))
		// There is no window manager to give the focus, and the middle button takes it from the address bar.
		testenv.Run(t, "", "xdotool", "search", "--sync", "--name", "tristim patches", "windowfocus", "--sync",
			"mousemove", "400", "400", "click", "2")
		testenv.Eventually(t, "the page has the focus", holds("document.hasFocus()"))
		if fullScreen {
			testenv.Run(t, "", "xdotool", "click", "1")
			testenv.Eventually(t, "it fills the screen", holds("document.fullscreenElement"))
		}
		select {
		case <-screen.(patterns.Canceller).Cancelled():
			t.Fatal("it was cancelled before Escape")
		default:
		}
		testenv.Run(t, "", "xdotool", "key", "Escape")
		select {
		case <-screen.(patterns.Canceller).Cancelled():
		case <-patient.Done():
			t.Fatalf("Escape did nothing, with full screen %v", fullScreen)
		}
		testenv.Eventually(t, "the page says so", holds("/was cancelled/.test(document.body.innerText)"))
	}
}
