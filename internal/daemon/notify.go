package daemon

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
	"github.com/tristim/tristim/internal/base/clock"
)

// notification is the alert that a webhook or a command receives.
type notification struct {
	Event   string    `json:"event"` // failed, out_of_tolerance or overdue
	Time    time.Time `json:"time"`
	Host    string    `json:"host"`
	Job     string    `json:"job"`
	Device  string    `json:"device"`
	Run     int64     `json:"run,omitempty"`
	Message string    `json:"message"`
	// Text is the whole alert in one line, which chat services show.
	Text string `json:"text"`
}

// notify sends an alert in the background. The caller holds the lock.
func (d *Daemon) notify(ctx context.Context, j *jobState, c *config.Job, event string, run int64, message string) {
	d.log.Warn("attention is needed", "event", event, "job", j.name, "device", c.Device(), "run", run, "message",
		message)
	host, _ := os.Hostname() // the rest is worth telling without it
	n := notification{
		event, d.env.Now(), host, j.name, c.Device(), run, message,
		fmt.Sprintf("tristim on %s: %s on %s: %s", host, j.name, c.Device(), message),
	}
	body, _ := json.Marshal(n) // it is a time, a number and text
	deliver := func(way string, try func(context.Context) error) {
		d.work.Go(func() {
			for pause := 10 * time.Second; ; pause *= 6 {
				// A try that has begun is finished, even if the daemon is stopping.
				bounded, cancel := context.WithTimeout(context.WithoutCancel(ctx), 10*time.Second)
				err := try(bounded)
				cancel()
				if err == nil {
					return
				}
				d.log.Error("cannot notify", "by", way, "error", err)
				if pause > time.Hour || (clock.Real{}).Sleep(ctx, pause) != nil {
					return
				}
			}
		})
	}
	to := d.config.Notify
	if to.Webhook != "" {
		deliver("webhook", func(ctx context.Context) error { return post(ctx, to.Webhook, body) })
	}
	if len(to.Command) > 0 {
		deliver("command", func(ctx context.Context) error {
			command := exec.CommandContext(ctx, to.Command[0], to.Command[1:]...)
			command.Stdin = bytes.NewReader(body)
			command.WaitDelay = time.Second
			command.Env = append(os.Environ(), "TRISTIM_EVENT="+n.Event, "TRISTIM_JOB="+n.Job,
				"TRISTIM_DEVICE="+n.Device, "TRISTIM_TEXT="+n.Text)
			return command.Run()
		})
	}
}

func post(ctx context.Context, webhook config.Secret, body []byte) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, string(webhook), bytes.NewReader(body))
	var response *http.Response
	if err == nil {
		request.Close = true
		request.Header.Set("Content-Type", "application/json")
		response, err = http.DefaultClient.Do(request)
	}
	// The URL is often the webhook's only secret.
	if withURL, ok := errors.AsType[*url.Error](err); ok {
		err = withURL.Err
	}
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode >= http.StatusMultipleChoices {
		return fmt.Errorf("it answered with status %d", response.StatusCode)
	}
	return nil
}
