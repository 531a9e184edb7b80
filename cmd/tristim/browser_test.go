package main

import (
	"context"
	"os"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/tristim/tristim/internal/test/testenv"
)

func browser(t *testing.T) context.Context {
	t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(testenv.Program(t, "chromium")),
		chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	allocator, stop := chromedp.NewExecAllocator(t.Context(), options...)
	t.Cleanup(stop)
	ctx, stop := chromedp.NewContext(allocator)
	t.Cleanup(stop)
	testenv.Must(t, chromedp.Do(ctx, chromedp.EmulateViewport(160, 120)))
	return ctx
}

// watchConsole returns a check that no page has logged an error or a warning.
func watchConsole(ctx context.Context, t *testing.T) (check func()) {
	messages := chromedp.Console(ctx)
	return func() {
		t.Helper()
		const last = "the end of the test"
		script(ctx, t, "console.log('"+last+"')")
		for message, err := range messages {
			testenv.Must(t, err)
			if message.Text == last {
				return
			}
			t.Errorf("the console says: %v", message)
		}
	}
}

func script(ctx context.Context, t *testing.T, code string) {
	t.Helper()
	_, err := chromedp.Run(ctx, chromedp.Evaluate[bool](code+"; true"))
	testenv.Must(t, err)
}

// pageHolds outlasts a navigation, which chromedp's own polling does not.
func pageHolds(ctx context.Context, t *testing.T, condition string) {
	t.Helper()
	testenv.Eventually(t, condition, func() bool {
		holds, _ := chromedp.Run(ctx, chromedp.Evaluate[bool]("Boolean("+condition+")"))
		return holds
	})
}

func pageShows(ctx context.Context, t *testing.T, pattern string) {
	t.Helper()
	pageHolds(ctx, t, pattern+".test(document.body.innerText)")
}
