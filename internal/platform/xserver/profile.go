package xserver

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/jezek/xgb/randr"
	"github.com/jezek/xgb/xproto"
)

// By the convention "ICC Profiles in X", a display's profile is in a property of
// the root window. Some programs look for it on the RandR output instead.
const profileProperty = "_ICC_PROFILE"

func (s *Server) profileAtom(o Output) (xproto.Atom, error) {
	if o.index == 0 {
		return s.atom(profileProperty)
	}
	return s.atom(fmt.Sprint(profileProperty, "_", o.index))
}

// Profile returns the ICC profile that programs are told an output has, if any.
func (s *Server) Profile(ctx context.Context, o Output) ([]byte, error) {
	return ask(ctx, func() ([]byte, error) {
		atom, err := s.profileAtom(o)
		if err != nil {
			return nil, err
		}
		reply, err := xproto.GetProperty(s.conn, false, s.screen.Root, atom, xproto.AtomAny, 0, math.MaxInt32/4).Reply()
		if err != nil {
			return nil, err
		}
		return reply.Value, nil
	})
}

// Fingerprint changes whenever the displays do, or their curves or profiles.
// It is cheap enough to ask for every few seconds.
func (s *Server) Fingerprint(ctx context.Context) (string, error) {
	const header = 32 // in units of four bytes; it has the profile's size and date
	return ask(ctx, func() (string, error) {
		outputs, err := s.outputs()
		sum := sha256.New()
		for _, o := range outputs {
			atom, err := s.profileAtom(o)
			if err != nil {
				return "", err
			}
			gamma, err1 := randr.GetCrtcGamma(s.conn, o.crtc).Reply()
			profile, err2 := xproto.GetProperty(s.conn, false, s.screen.Root, atom, xproto.AtomAny, 0, header).Reply()
			if err := errors.Join(err1, err2); err != nil {
				return "", err
			}
			fmt.Fprint(sum, o.ID, o.Name, profile.BytesAfter, string(profile.Value))
			// a hash takes anything
			_ = binary.Write(sum, binary.BigEndian, slices.Concat(gamma.Red, gamma.Green, gamma.Blue))
		}
		return string(sum.Sum(nil)), err
	})
}

// SetProfile tells programs of an output's profile, or with none that it has none.
func (s *Server) SetProfile(ctx context.Context, o Output, profile []byte) error {
	const piece = 1 << 15 // a whole profile is more than one request can hold
	return within(ctx, func() error {
		onRoot, err1 := s.profileAtom(o)
		onOutput, err2 := s.atom(profileProperty)
		if err := errors.Join(err1, err2); err != nil {
			return err
		}
		// No other program may see half a profile.
		xproto.GrabServer(s.conn)
		defer s.conn.Sync()
		defer xproto.UngrabServer(s.conn)
		xproto.DeleteProperty(s.conn, s.screen.Root, onRoot)
		randr.DeleteOutputProperty(s.conn, o.id, onOutput)
		for data := range slices.Chunk(profile, piece) {
			size := uint32(len(data))
			randr.ChangeOutputProperty(s.conn, o.id, onOutput, xproto.AtomCardinal, 8, xproto.PropModeAppend, size,
				data)
			if err := xproto.ChangePropertyChecked(s.conn, xproto.PropModeAppend, s.screen.Root, onRoot,
				xproto.AtomCardinal, 8, size, data).Check(); err != nil {
				return err
			}
		}
		return nil
	})
}
