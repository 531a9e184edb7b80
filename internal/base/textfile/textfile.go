// Package textfile is the one way that users' files are opened and decoded.
package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// MaxBytes is the size of the largest file that is read.
const MaxBytes = 64 << 20

var errTooLarge = fmt.Errorf("it is larger than the limit of %d MB; check that it is the right file, or split it",
	MaxBytes>>20)

// Load returns a file's bytes. Its errors leave the caller to name the file.
func Load(path string) ([]byte, error) {
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, errors.New("there is no such file; check the name and the folder")
	}
	if err != nil {
		return nil, fmt.Errorf("it cannot be opened (%w); check its permissions", errors.Unwrap(err))
	}
	defer file.Close()
	info, err := file.Stat()
	switch {
	case err != nil:
		return nil, err
	case info.IsDir():
		return nil, errors.New("it is a folder; name a file in it")
	case info.Size() > MaxBytes:
		return nil, errTooLarge
	}
	// A pipe has no size, so the limit applies again.
	data := bytes.NewBuffer(make([]byte, 0, info.Size()+bytes.MinRead))
	if _, err := data.ReadFrom(io.LimitReader(file, MaxBytes+1)); err != nil {
		return nil, err
	}
	if data.Len() > MaxBytes {
		return nil, errTooLarge
	}
	return data.Bytes(), nil
}

// ErrBinary means that the bytes are not text in any encoding that Decode knows.
var ErrBinary = errors.New("it is not a text file")

var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")

// Decode returns the text as UTF-8 with LF line ends, and the name of the
// encoding that it was in.
func Decode(data []byte) (text, encodingName string, err error) {
	encodingName, from := detect(data)
	if from != nil {
		if data, err = from.NewDecoder().Bytes(data); err != nil {
			return "", "", ErrBinary
		}
	}
	// Old programs end a file with Ctrl-Z, and joined files have several marks.
	text = strings.ReplaceAll(strings.TrimRight(string(data), "\x00\x1a"), "\uFEFF", "")
	if strings.Contains(text, "\x00") {
		return "", "", ErrBinary
	}
	if strings.Contains(text, "\r") {
		text = lineEnds.Replace(text)
	}
	return text, encodingName, nil
}

func detect(data []byte) (string, encoding.Encoding) {
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	// Without a mark, UTF-16 shows by the zero halves of ASCII characters.
	zeroAt := func(i int) bool { return len(data) >= 4 && data[i] == 0 && data[i+2] == 0 && data[1-i] != 0 }
	switch {
	case starts("\xff\xfe\x00\x00") || starts("\x00\x00\xfe\xff"):
		return "UTF-32", utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\xff\xfe") || zeroAt(1):
		return "UTF-16", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case starts("\xfe\xff") || zeroAt(0):
		return "UTF-16", unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case starts("\xef\xbb\xbf"):
		return "UTF-8 with a byte-order mark", unicode.UTF8BOM
	case utf8.Valid(data):
		return "UTF-8", nil
	}
	return "Windows-1252", charmap.Windows1252
}

// Lines scans a stream, whose encoding can be told only by its byte-order mark.
// It gives each line as soon as that has ended, in LF, CRLF or CR.
func Lines(r io.Reader) *bufio.Scanner {
	scanner := bufio.NewScanner(transform.NewReader(r, unicode.BOMOverride(transform.Nop)))
	afterCR := false
	scanner.Split(func(data []byte, atEnd bool) (advance int, line []byte, err error) {
		if afterCR && len(data) > 0 && data[0] == '\n' {
			advance, data = 1, data[1:]
		}
		end := bytes.IndexAny(data, "\r\n")
		switch {
		case end >= 0:
			afterCR = data[end] == '\r'
			return advance + end + 1, data[:end], nil
		case atEnd && len(data) > 0:
			return advance + len(data), data, nil
		}
		return 0, nil, nil
	})
	return scanner
}

// Printable replaces control characters, so that text from a file cannot steer
// a terminal or start a line of its own.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if r < ' ' || r >= 0x7f && r < 0xa0 {
			return ' '
		}
		return r
	}, text)
}
