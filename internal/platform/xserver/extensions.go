package xserver

import (
	"sync"

	"github.com/jezek/xgb"
	"github.com/jezek/xgb/xproto"
)

// xgb's Init functions write to maps that every connection reads without a
// lock, which can end the process. So each is called once for a numbering of
// its extension, and later connections are given the opcode alone.
var initialised = struct {
	sync.Mutex
	seen map[numbering]bool
}{seen: map[numbering]bool{}}

type numbering struct {
	extension              string
	firstEvent, firstError byte
}

// enable reports whether the server has an extension, and readies it for use.
func enable(conn *xgb.Conn, name string, initialise func(*xgb.Conn) error) bool {
	reply, err := xproto.QueryExtension(conn, uint16(len(name)), name).Reply()
	if err != nil || !reply.Present {
		return false
	}
	initialised.Lock()
	defer initialised.Unlock()
	if key := (numbering{name, reply.FirstEvent, reply.FirstError}); !initialised.seen[key] {
		initialised.seen[key] = initialise(conn) == nil
		return initialised.seen[key]
	}
	conn.ExtLock.Lock()
	defer conn.ExtLock.Unlock()
	conn.Extensions[name] = reply.MajorOpcode
	return true
}
