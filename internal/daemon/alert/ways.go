package alert

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"time"

	"github.com/tristim/tristim/config"
)

// patience is how long one try at a delivery may take.
const patience = 10 * time.Second

// way is one means of delivery. Its errors are shown on pages, so they hold no secret.
type way struct {
	name string
	send func(context.Context, Alert) error
}

// rejection is an error that may be due to the one alert, and not to the way.
type rejection struct{ error }

func waysOf(to config.Notify) (ways []way) {
	if to.Webhook != "" {
		ways = append(ways, way{
			"webhook", func(ctx context.Context, a Alert) error { return post(ctx, to.Webhook, a) },
		})
	}
	if len(to.Command) > 0 {
		ways = append(ways, way{"command", func(ctx context.Context, a Alert) error { return run(ctx, to.Command, a) }})
	}
	if to.Mail != nil {
		ways = append(ways, way{"mail", func(ctx context.Context, a Alert) error { return sendMail(ctx, to.Mail, a) }})
	}
	return ways
}

func run(ctx context.Context, arguments []string, a Alert) error {
	body, err := json.Marshal(a)
	if err != nil {
		return rejection{err}
	}
	command := exec.CommandContext(ctx, arguments[0], arguments[1:]...)
	command.Stdin = bytes.NewReader(body)
	command.WaitDelay = time.Second
	command.Env = append(os.Environ(), "TRISTIM_EVENT="+a.Event, "TRISTIM_STATION="+a.Station, "TRISTIM_JOB="+a.Job,
		"TRISTIM_DEVICE="+a.Device, "TRISTIM_TEXT="+a.Text)
	err = command.Run()
	if err == nil || errors.Is(err, exec.ErrWaitDelay) { // the latter succeeded, and left a child behind
		return nil
	}
	err = fmt.Errorf("%w; try notify.command by hand", err)
	if ctx.Err() != nil {
		return err
	}
	return rejection{err}
}

// post follows no redirect: that would drop the alert for a GET, or hand it to a login page.
func post(ctx context.Context, webhook config.Secret, a Alert) error {
	client := http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	body, err := json.Marshal(a)
	if err != nil {
		return rejection{err}
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, string(webhook), bytes.NewReader(body))
	var response *http.Response
	if err == nil {
		request.Close = true
		request.Header.Set("Content-Type", "application/json")
		response, err = client.Do(request)
	}
	// The URL is often the webhook's only secret.
	if withURL, ok := errors.AsType[*url.Error](err); ok {
		err = withURL.Err
	}
	if err != nil {
		return fmt.Errorf("%w; check notify.webhook", err)
	}
	defer response.Body.Close()
	switch code := response.StatusCode; {
	case code/100 == 2:
		return nil
	case code/100 == 3:
		return fmt.Errorf("the webhook answered with a redirect (status %d); give notify.webhook the final URL", code)
	case code == http.StatusBadRequest || code == http.StatusRequestEntityTooLarge ||
		code == http.StatusUnprocessableEntity:
		return rejection{fmt.Errorf("the webhook rejected an alert with status %d; check that it takes JSON", code)}
	default:
		return fmt.Errorf("the webhook answered with status %d; check notify.webhook", code)
	}
}
