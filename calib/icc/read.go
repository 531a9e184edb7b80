package icc

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
)

const maxTags = 1000

// IsProfile reports whether data begins as an ICC profile does.
func IsProfile(data []byte) bool {
	return len(data) >= 40 && string(data[36:40]) == "acsp" && data[0] < ' '
}

// Readings returns the text that a profile was made from, which ArgyllCMS,
// DisplayCAL and others keep in its targ or CIED tag.
func Readings(profile []byte) ([]byte, error) {
	tags, err := readTags(profile)
	if err != nil {
		return nil, damaged(err)
	}
	for _, signature := range []string{"targ", "CIED"} {
		if data := tags[signature]; len(data) > 8 && string(data[:4]) == "text" {
			return bytes.TrimRight(data[8:], "\x00"), nil
		}
	}
	return nil, errors.New("the ICC profile holds no readings (it has no targ tag with text); " +
		"use the measurement file that it was made from, or measure again")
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
