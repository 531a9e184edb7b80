package textfile_test

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"

	"github.com/tristim/tristim/internal/base/textfile"
	"github.com/tristim/tristim/internal/test/testenv"
)

func TestEncodingsAndLineEnds(t *testing.T) {
	for _, c := range [][2]string{
		{"UTF-8", "Y\xc2\xb2\n\xe2\x82\xac\n"},
		{"UTF-8", "Y\xc2\xb2\r\r\n\xe2\x82\xac\r\x1a"},
		{"UTF-8 with a byte-order mark", "\xef\xbb\xbfY\xc2\xb2\r\n\xe2\x82\xac\r\n"},
		{"Windows-1252", "Y\xb2\r\x80\r"},
		{"UTF-16", "\xff\xfeY\x00\xb2\x00\r\x00\n\x00\xac\x20\n\x00"},
		{"UTF-16", "\xfe\xff\x00Y\x00\xb2\x00\n\x20\xac\x00\n"},
		{"UTF-16", "Y\x00\xb2\x00\n\x00\xac\x20\n\x00"},
		{"UTF-16", "\x00Y\x00\xb2\x00\n\x20\xac\x00\n"},
	} {
		if text, encoding, err := textfile.Decode([]byte(c[1])); text != "Y²\n€\n" || encoding != c[0] || err != nil {
			t.Errorf("%q: got %q in %s, %v", c[1], text, encoding, err)
		}
	}
}

func TestLinesOfAStream(t *testing.T) {
	const text = "\ufeffa\r\n\nb\rc\r\r\nd"
	for _, stream := range []io.Reader{strings.NewReader(text), iotest.OneByteReader(strings.NewReader(text))} {
		var got []string
		for lines := textfile.Lines(stream); lines.Scan(); {
			got = append(got, lines.Text())
		}
		if strings.Join(got, "|") != "a||b|c||d" {
			t.Errorf("got %q", got)
		}
	}
}

func TestLoadRefusals(t *testing.T) {
	folder := t.TempDir()
	huge := filepath.Join(folder, "huge")
	testenv.Must(t, os.WriteFile(huge, nil, 0o600))
	testenv.Must(t, os.Truncate(huge, textfile.MaxBytes+1))
	for path, want := range map[string]string{
		huge:       "limit of 64 MB",
		folder:     "it is a folder",
		huge + "2": "no such file",
	} {
		_, err := textfile.Load(path)
		testenv.WantError(t, err, want)
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte("\xff\xfea\x00\r\x00"))
	f.Add([]byte("\xef\xbb\xbfa\xb2\r\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if text, _, _ := textfile.Decode(data); !utf8.ValidString(text) || strings.ContainsAny(text, "\r\x00") {
			t.Errorf("got %q", text)
		}
	})
}
