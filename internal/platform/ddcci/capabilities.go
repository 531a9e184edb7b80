package ddcci

import (
	"strconv"
	"strings"
)

// ParseCapabilities returns the codes that a capabilities string lists, each with the values that it allows. Real
// strings break every rule, so it reads only the list that follows "vcp(", in pairs of hexadecimal digits, and passes
// over whatever else it finds.
func ParseCapabilities(text string) map[byte][]byte {
	_, list, _ := strings.Cut(strings.ReplaceAll(strings.ToLower(text), "vcp (", "vcp("), "vcp(")
	codes := map[byte][]byte{}
	var code byte
	for depth := 0; list != "" && depth >= 0; {
		number, err := strconv.ParseUint(list[:min(2, len(list))], 16, 8)
		if err != nil || len(list) < 2 {
			depth += strings.Count(list[:1], "(") - strings.Count(list[:1], ")")
			list = list[1:]
			continue
		}
		list = list[2:]
		if depth == 0 {
			code = byte(number)
			codes[code] = nil
		} else if _, listed := codes[code]; listed && depth == 1 {
			codes[code] = append(codes[code], byte(number))
		}
	}
	return codes
}
