package parallel_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/tristim/tristim/internal/base/parallel"
	"github.com/tristim/tristim/internal/test/testenv"
)

func TestAPanicReachesTheCaller(t *testing.T) {
	defer func() {
		if cause := fmt.Sprint(recover()); !strings.HasPrefix(cause, "seven") {
			t.Errorf("recovered %q", cause)
		}
	}()
	parallel.For(10, func(i int) {
		if i == 7 {
			panic("seven")
		}
	})
}

func TestTryReturnsTheFirstError(t *testing.T) {
	testenv.WantError(t, parallel.Try(100, func(i int) error {
		if i < 40 {
			return nil
		}
		return fmt.Errorf("job %d failed", i)
	}), "job 40 failed")
}
