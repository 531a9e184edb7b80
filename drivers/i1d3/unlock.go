package i1d3

import (
	"context"
	"encoding/binary"
	"fmt"

	"github.com/tristim/tristim/drivers"
)

type key [2]uint32

// retailKeys are those of the i1Display Pro, the ColorMunki Display and the
// i1Display Pro Plus. Calibrite's models and the i1Display Studio take one of them.
var retailKeys = []key{{0xe9622e9f, 0x8d63e133}, {0xe01e6e0a, 0x257462de}, {0xcaa62b2c, 0x30815b61}}

const answerOffset = 24

func (m *meter) locked(ctx context.Context) (bool, error) {
	state, err := m.info(ctx, infoLocked)
	return err == nil && state[2] == 0 && state[3] != 0, err
}

// unlock tries each key on a challenge of its own.
func (m *meter) unlock(ctx context.Context) error {
	locked, err := m.locked(ctx)
	for _, k := range retailKeys {
		if !locked || err != nil {
			break
		}
		locked, err = m.lockedAfter(ctx, k)
	}
	if !locked || err != nil {
		return err
	}
	firmware, err := m.info(ctx, infoFirmware)
	if err != nil {
		return err
	}
	return fmt.Errorf("%w: this %s (firmware %s) is not a retail model, but one made for another brand; "+
		"install ArgyllCMS and use --meter spotread",
		drivers.ErrNeedsPerson, m.identity.Model, text(firmware[2:]))
}

func (m *meter) lockedAfter(ctx context.Context, k key) (bool, error) {
	challenge, err := m.ask(ctx, replyTimeout, opChallenge)
	if err != nil {
		return true, err
	}
	request := report(opAnswer)
	copy(request[answerOffset:], k.answer(challenge))
	verdict, err := m.ask(ctx, replyTimeout, request...)
	if err != nil || verdict[2] != answerAccepted {
		return true, err
	}
	return m.locked(ctx)
}

// answer mixes two words of the challenge with the key into four, and deals out
// their bytes, each shifted by one byte of a sum.
func (k key) answer(challenge []byte) []byte {
	word := func(offsets ...int) (w uint32) {
		for _, offset := range offsets {
			w = w<<8 | uint32(challenge[offset]^challenge[3])
		}
		return w
	}
	a := word(38, 35, 39, 41)
	b := word(36, 42, 37, 40)
	m0 := -k[0]
	m1 := -k[1]
	bytesOf := func(w uint32) []byte { return binary.LittleEndian.AppendUint32(nil, w) }
	var sum uint16
	for _, w := range []uint32{a, b, m0, m1} {
		for _, part := range bytesOf(w) {
			sum += uint16(part)
		}
	}
	p := bytesOf(m0 - b)
	q := bytesOf(m1 - a)
	u := bytesOf(m0 * b)
	v := bytesOf(m1 * a)
	low, high := byte(sum), byte(sum>>8)
	answer := []byte{
		p[2] + low, u[1] - high, v[0] + high, q[2] + low,
		u[2] - high, v[2] - low, q[3] - low, p[0] - high,
		v[1] + low, u[3] - high, p[1] + low, q[1] - high,
		q[0] + high, v[3] + high, u[0] + low, p[3] - low,
	}
	for i := range answer {
		answer[i] ^= challenge[2]
	}
	return answer
}
