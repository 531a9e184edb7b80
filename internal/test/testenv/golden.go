package testenv

import (
	"compress/gzip"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"testing"
)

// Unzipped returns the content of a gzipped file.
func Unzipped(tb testing.TB, path string) []byte {
	tb.Helper()
	file, err := os.Open(path)
	Must(tb, err)
	defer file.Close()
	unzipper, err := gzip.NewReader(file)
	Must(tb, err)
	content, err := io.ReadAll(unzipper)
	Must(tb, err)
	return content
}

// WantAllOf checks that JSON still has everything that older JSON had. It may have more keys.
func WantAllOf(tb testing.TB, now, then []byte) {
	tb.Helper()
	var got, want any
	Must(tb, json.Unmarshal(now, &got))
	Must(tb, json.Unmarshal(then, &want))
	if lost := firstLoss(got, want); lost != "" {
		tb.Error(lost)
	}
}

func firstLoss(got, want any) string {
	switch want := want.(type) {
	case map[string]any:
		object, _ := got.(map[string]any)
		for key, value := range want {
			if lost := firstLoss(object[key], value); lost != "" {
				return "." + key + lost
			}
		}
	case []any:
		list, _ := got.([]any)
		if len(list) != len(want) {
			return fmt.Sprintf(" has %d items, and had %d", len(list), len(want))
		}
		for i, value := range want {
			if lost := firstLoss(list[i], value); lost != "" {
				return fmt.Sprintf("[%d]%s", i, lost)
			}
		}
	default:
		if got != want {
			return fmt.Sprintf(" is %v, and was %v", got, want)
		}
	}
	return ""
}
