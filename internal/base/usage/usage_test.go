package usage_test

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"testing"

	"github.com/tristim/tristim/internal/base/usage"
)

func TestAFieldKeepsWhetherItsErrorIsOneOfUsage(t *testing.T) {
	unreadable := usage.InField("correction", fs.ErrNotExist)
	if usage.Is(unreadable) || !errors.Is(unreadable, fs.ErrNotExist) {
		t.Errorf("an unreadable file became %#v", unreadable)
	}
	if !usage.Is(usage.Invalid("white", "bad")) || !usage.Is(usage.Required("meter", "name one")) {
		t.Error("a bad setting is not a usage error")
	}
	if err := usage.InField("white", nil); err != nil {
		t.Errorf("no error became %v", err)
	}
}

func TestSplitFindsEveryFieldAndLosesNoOtherError(t *testing.T) {
	inner := usage.InField("chart", usage.Required("reference", "give a file"))
	fields, others := usage.Split(fmt.Errorf("job: %w", errors.Join(usage.Invalid("white", "bad"), io.EOF, inner)))
	var got []string
	for _, field := range fields {
		got = append(got, field.Describe("--"+field.Field))
	}
	if want := []string{"--white: bad", "--reference is required; give a file"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	if len(others) != 1 || !errors.Is(others[0], io.EOF) {
		t.Errorf("the other errors are %v", others)
	}
}
