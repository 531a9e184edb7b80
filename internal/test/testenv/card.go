package testenv

import (
	"bufio"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"sync"
	"testing"
)

const asCardReader = "TRISTIM_TEST_AS_CARD_READER"

// CardSight is what a video card sends to its display, from 0 to 1.
type CardSight struct {
	// Signal is the middle pixel after the video LUT, and White what that LUT makes of white.
	Signal, White [3]float64
	Error         string
}

// ServeCardIfAsked must be called by the TestMain of a package that uses [Card]. Only root may read another
// program's picture, so the test's binary is started again as root for that.
func ServeCardIfAsked() {
	if os.Getenv(asCardReader) == "" {
		return
	}
	for requests := bufio.NewScanner(os.Stdin); requests.Scan(); {
		sight, err := readCard()
		if err != nil {
			sight.Error = err.Error()
		}
		_ = json.NewEncoder(os.Stdout).Encode(sight) // the test sees a missing answer
	}
	os.Exit(0)
}

// Card returns a function that reads the card of [OnCard]: the buffer of its plane, and its GAMMA_LUT.
func Card(tb testing.TB) func() (CardSight, error) {
	tb.Helper()
	self, err := os.Executable()
	Must(tb, err)
	command := exec.Command("asroot", "env", asCardReader+"=1", self)
	requests, err := command.StdinPipe()
	Must(tb, err)
	out, err := command.StdoutPipe()
	Must(tb, err)
	Must(tb, command.Start())
	tb.Cleanup(func() {
		_ = requests.Close()
		_ = command.Wait()
	})
	answers := json.NewDecoder(out)
	var mutex sync.Mutex
	return func() (sight CardSight, err error) {
		mutex.Lock()
		defer mutex.Unlock()
		fmt.Fprintln(requests)
		if err = answers.Decode(&sight); err == nil && sight.Error != "" {
			err = fmt.Errorf("reading the card: %s", sight.Error)
		}
		return sight, err
	}
}
