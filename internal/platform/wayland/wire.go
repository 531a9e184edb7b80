package wayland

import (
	"encoding/binary"
	"errors"
	"io"
	"os"
	"strings"
)

// headerSize is that of an object's ID, and of a word that holds the message's size and opcode.
const headerSize = 8

// argument is a [word], a [text] or a [descriptor].
type argument interface{ appendTo(*packet) }

type (
	// word is a number, or the ID of an object. The ID 0 is no object.
	word       uint32
	text       string
	descriptor struct{ *os.File }
)

// packet is an encoded request. No request that is used has two descriptors.
type packet struct {
	data      []byte
	file      *os.File
	signature string
}

func (w word) appendTo(p *packet) {
	p.data = binary.NativeEndian.AppendUint32(p.data, uint32(w))
	p.signature += "u"
}

func (t text) appendTo(p *packet) {
	p.data = append(binary.NativeEndian.AppendUint32(p.data, uint32(len(t)+1)), t...)
	p.data = append(p.data, make([]byte, 4-len(t)%4)...)
	p.signature += "s"
}

func (d descriptor) appendTo(p *packet) {
	p.file = d.File
	p.signature += "h"
}

func encode(object word, request message, arguments []argument) (packet, error) {
	p := packet{data: make([]byte, headerSize)}
	for _, a := range arguments {
		a.appendTo(&p)
	}
	if p.signature != request.signature {
		return p, errors.New("wrong arguments for " + request.name)
	}
	binary.NativeEndian.PutUint32(p.data, uint32(object))
	binary.NativeEndian.PutUint32(p.data[4:], uint32(len(p.data))<<16|uint32(request.opcode))
	return p, nil
}

// event is the arguments of an event, each kind in its order.
type event struct {
	words []word
	texts []string
}

var errDamagedEvent = errors.New("an event is damaged")

// readEvent reads one event. It takes no descriptors, so the kernel closes any that come, such as a keymap's.
func readEvent(r io.Reader) (object word, opcode uint16, body []byte, err error) {
	var header [headerSize]byte
	if _, err := io.ReadFull(r, header[:]); err != nil {
		return 0, 0, nil, err
	}
	sizeAndOpcode := binary.NativeEndian.Uint32(header[4:])
	if sizeAndOpcode>>16 < headerSize {
		return 0, 0, nil, errDamagedEvent
	}
	body = make([]byte, sizeAndOpcode>>16-headerSize)
	_, err = io.ReadFull(r, body)
	return word(binary.NativeEndian.Uint32(header[:])), uint16(sizeAndOpcode), body, err
}

func decode(signature string, body []byte) (event, error) {
	var e event
	for _, kind := range signature {
		if len(body) < 4 {
			return e, errDamagedEvent
		}
		value := binary.NativeEndian.Uint32(body)
		body = body[4:]
		if kind == 'u' {
			e.words = append(e.words, word(value))
			continue
		}
		padded := (uint64(value) + 3) &^ 3
		if padded > uint64(len(body)) {
			return e, errDamagedEvent
		}
		e.texts = append(e.texts, strings.TrimSuffix(string(body[:value]), "\x00"))
		body = body[padded:]
	}
	return e, nil
}
