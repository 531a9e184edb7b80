package xserver

import (
	"context"
	"math"

	"github.com/jezek/xgb/randr"
	"github.com/jezek/xgb/xproto"
)

// SweepProfiles is that of [platform.ProfileSweeper]. The root window's properties are numbered by the order of the
// outputs, and an output's own property belongs to its connector, so neither follows a display.
func (s *Server) SweepProfiles(ctx context.Context, stale func(display string, profile []byte) bool) (int, error) {
	return ask(ctx, func() (swept int, err error) {
		// No other program may set a profile between the look at it and its removal.
		xproto.GrabServer(s.conn)
		defer s.conn.Sync()
		defer xproto.UngrabServer(s.conn)
		outputs, err := s.outputs()
		if err != nil {
			return 0, err
		}
		resources, err := randr.GetScreenResourcesCurrent(s.conn, s.screen.Root).Reply()
		if err != nil {
			return 0, err
		}
		byIndex := map[int]string{}
		byConnector := map[randr.Output]string{}
		for _, o := range outputs {
			byIndex[o.index] = o.ID
			byConnector[o.id] = o.ID
		}
		// There are never more numbered properties than connectors.
		for index, connector := range resources.Outputs {
			onRoot, err := s.sweepRoot(index, func(profile []byte) bool { return stale(byIndex[index], profile) })
			if err != nil {
				return swept, err
			}
			onConnector, err := s.sweepConnector(connector,
				func(profile []byte) bool { return stale(byConnector[connector], profile) })
			if err != nil {
				return swept, err
			}
			swept += onRoot + onConnector
		}
		return swept, nil
	})
}

func (s *Server) sweepRoot(index int, stale func([]byte) bool) (int, error) {
	atom, err := s.profileAtom(Output{index: index})
	if err != nil {
		return 0, err
	}
	reply, err := xproto.GetProperty(s.conn, false, s.screen.Root, atom, xproto.AtomAny, 0, math.MaxInt32/4).Reply()
	if err != nil || len(reply.Value) == 0 || !stale(reply.Value) {
		return 0, err
	}
	return 1, xproto.DeletePropertyChecked(s.conn, s.screen.Root, atom).Check()
}

func (s *Server) sweepConnector(connector randr.Output, stale func([]byte) bool) (int, error) {
	atom, err := s.atom(profileProperty)
	if err != nil {
		return 0, err
	}
	reply, err := randr.GetOutputProperty(s.conn, connector, atom, xproto.AtomAny, 0, math.MaxInt32/4, false, false).
		Reply()
	if err != nil || len(reply.Data) == 0 || !stale(reply.Data) {
		return 0, err
	}
	return 1, randr.DeleteOutputPropertyChecked(s.conn, connector, atom).Check()
}
