package wire_test

import (
	"bufio"
	"context"
	"fmt"
	"regexp"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/internal/wire"
	"github.com/tristim/tristim/drivers/link"
	"github.com/tristim/tristim/internal/test/testenv"
)

func TestALateReplyIsNotTakenForTheNextRequests(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		cable, instrument := link.Pipe()
		defer cable.Close()
		go func() {
			for requests := bufio.NewScanner(instrument); requests.Scan(); {
				if requests.Text() == "slow" {
					time.Sleep(1500 * time.Millisecond)
				}
				fmt.Fprintf(instrument, "%s done\r\n", requests.Text())
			}
		}()
		line := &wire.Line{Stream: cable}
		line.Marker = &wire.Marker{
			Request: []byte("id\n"),
			Timeout: time.Second,
			Tries:   2,
			Await: func(ctx context.Context) error {
				_, err := line.Match(ctx, regexp.MustCompile("^id done"))
				return err
			},
		}
		var reply string
		receive := func(ctx context.Context) (err error) {
			reply, err = line.Text(ctx)
			return err
		}
		testenv.WantKind(t, line.Exchange(t.Context(), []byte("slow\n"), time.Second, receive), drivers.ErrTimeout)
		if err := line.Exchange(t.Context(), []byte("quick\n"), time.Second, receive); err != nil ||
			reply != "quick done" {
			t.Errorf("got %q, %v", reply, err)
		}
	})
}

func TestNumbersAreReadWholeOrNotAtAll(t *testing.T) {
	for text, want := range map[string][]float64{"1.5,-2e1": {1.5, -20}, "1.5,2x": nil, "NaN": nil, "1,,2": nil} {
		if got := wire.Numbers(text); !slices.Equal(got, want) {
			t.Errorf("%q: got %v, want %v", text, got, want)
		}
	}
}

func TestAResultIsFetchedUntilItRepeats(t *testing.T) {
	fetches := [][]float64{{12.5}, {125}, {125}}
	got, err := wire.Confirmed(func() ([]float64, error) {
		next := fetches[0]
		fetches = fetches[1:]
		return next, nil
	})
	if err != nil || !slices.Equal(got, []float64{125}) {
		t.Errorf("got %v, %v", got, err)
	}
}
