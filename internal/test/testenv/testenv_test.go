package testenv

import (
	"errors"
	"testing"

	"github.com/tristim/tristim/internal/base/usage"
)

// recorder notes how a helper ends a test.
type recorder struct {
	testing.TB
	failed, skipped bool
}

func (r *recorder) Helper()               {}
func (r *recorder) Error(...any)          { r.failed = true }
func (r *recorder) Errorf(string, ...any) { r.failed = true }
func (r *recorder) Fatal(...any)          { r.failed = true }
func (r *recorder) Skip(...any)           { r.skipped = true }

func TestAMissingProgramSkipsButFailsUnderCI(t *testing.T) {
	for ci, wantFailure := range map[string]bool{"": false, "true": true} {
		t.Setenv("CI", ci)
		r := &recorder{TB: t}
		Program(r, "no-such-program")
		if r.failed != wantFailure {
			t.Errorf("with CI=%q: failed is %v", ci, r.failed)
		}
		if !wantFailure && !r.skipped {
			t.Error("the test was not skipped")
		}
	}
}

func TestWantAllOfAllowsNewKeysAndNoLoss(t *testing.T) {
	const then = `{"a": [1, {"b": "x"}]}`
	for now, wantFailure := range map[string]bool{
		`{"a": [1, {"b": "x", "c": 2}], "d": 3}`: false,
		`{"a": [1, {"b": "y"}]}`:                 true,
		`{"a": [1, {}]}`:                         true,
		`{"a": [1]}`:                             true,
	} {
		r := &recorder{TB: t}
		WantAllOf(r, []byte(now), []byte(then))
		if r.failed != wantFailure {
			t.Errorf("%s: failed is %v", now, r.failed)
		}
	}
}

func TestWantFieldsNeedsExactlyThoseFields(t *testing.T) {
	white := usage.Invalid("white", "bad")
	for _, c := range []struct {
		err         error
		wantFailure bool
	}{
		{white, false},
		{nil, true},
		{usage.Invalid("tone", "bad"), true},
		{errors.Join(white, errors.New("other")), true},
	} {
		r := &recorder{TB: t}
		WantFields(r, c.err, "white")
		if r.failed != c.wantFailure {
			t.Errorf("%v: failed is %v", c.err, r.failed)
		}
	}
}
