package icc

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
)

const maxTags = 1000

// IsProfile reports whether data begins as an ICC profile does.
func IsProfile(data []byte) bool {
	return len(data) >= 40 && string(data[36:40]) == "acsp" && data[0] < ' '
}

// maxInflated bounds a compressed tag. X-Rite's hold under 1 kB for each reading.
const maxInflated = 16 << 20

// Readings returns the text that a profile was made from. ArgyllCMS, DisplayCAL and others keep it in the targ or
// CIED tag, and X-Rite and Calibrite keep CxF, mostly compressed, in the CxF tag.
func Readings(profile []byte) ([]byte, error) {
	tags, err := readTags(profile)
	if err != nil {
		return nil, damaged(err)
	}
	var text []byte
	for _, signature := range []string{"CIED", "targ"} {
		if data := tags[signature]; len(data) > 8 && string(data[:4]) == "text" {
			text = data[8:]
		}
	}
	// Beside CxF, a targ tag may only name the chart.
	if cxf := tags["CxF "]; cxf != nil && !bytes.Contains(text, []byte("BEGIN_DATA")) {
		if text, err = cxfText(cxf); err != nil {
			return nil, damaged(fmt.Errorf("its CxF tag %w", err))
		}
	}
	if text == nil {
		return nil, errors.New("the ICC profile holds no readings (it has no targ, CIED or CxF tag); " +
			"use the measurement file that it was made from, or measure again")
	}
	return bytes.TrimRight(text, "\x00"), nil
}

func cxfText(tag []byte) ([]byte, error) {
	if len(tag) <= 12 {
		return nil, errors.New("is cut short")
	}
	switch kind := string(tag[:4]); kind {
	case "ZXML":
		return inflate(tag[12:])
	case "zut8":
		return inflate(tag[8:])
	case "utf8", "text":
		return tag[8:], nil
	default:
		return nil, fmt.Errorf("has the unknown type %q", kind)
	}
}

func inflate(compressed []byte) (text []byte, err error) {
	stream, err := zlib.NewReader(bytes.NewReader(compressed))
	if err == nil {
		text, err = io.ReadAll(io.LimitReader(stream, maxInflated+1))
	}
	switch {
	case err != nil:
		return nil, fmt.Errorf("cannot be inflated (%w)", err)
	case len(text) > maxInflated:
		return nil, fmt.Errorf("inflates past the limit of %d MB", maxInflated>>20)
	}
	return text, nil
}

func damaged(cause error) error {
	return fmt.Errorf("the ICC profile is damaged: %w; copy it again from its source", cause)
}

func readTags(profile []byte) (map[string][]byte, error) {
	if !IsProfile(profile) || len(profile) < headerSize+4 {
		return nil, errors.New("it has no header")
	}
	number := func(at int) int64 { return int64(binary.BigEndian.Uint32(profile[at:])) }
	count := number(headerSize)
	size := int64(len(profile))
	if count > maxTags {
		return nil, fmt.Errorf("it claims %d tags, and the limit is %d", count, maxTags)
	}
	if headerSize+4+count*tagEntrySize > size {
		return nil, errors.New("its table of tags is cut short")
	}
	tags := map[string][]byte{}
	for i := range int(count) {
		entry := headerSize + 4 + i*tagEntrySize
		signature := string(profile[entry : entry+4])
		offset := number(entry + 4)
		length := number(entry + 8)
		if offset+length > size {
			return nil, fmt.Errorf("its tag %q runs past the end of the file", signature)
		}
		tags[signature] = profile[offset : offset+length]
	}
	return tags, nil
}
