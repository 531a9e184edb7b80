package x11

import (
	"context"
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
			randr.ChangeOutputProperty(s.conn, o.id, onOutput, xproto.AtomCardinal, 8, xproto.PropModeAppend, size, data)
			if err := xproto.ChangePropertyChecked(s.conn, xproto.PropModeAppend, s.screen.Root, onRoot, xproto.AtomCardinal, 8, size, data).Check(); err != nil {
				return err
			}
		}
		return nil
	})
}
