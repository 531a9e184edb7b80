package wlsession

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"os"
	"sync"
	"time"

	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/platform/wayland"
)

// HoldCommand is the command of this program that must call [Hold] with its two arguments.
const HoldCommand = "hold-curves"

// What a holder can be asked, on its socket, in lines of JSON. A holder may be of an earlier release than
// its client, so these never change.
const (
	// actionHold sets the lasting curves, and actionLasting returns them.
	actionHold    = "hold"
	actionLasting = "lasting"
	// actionTry loads curves in their place, until the link ends or none are given.
	actionTry = "try"
	// actionCurrent returns the curves that are loaded.
	actionCurrent = "current"
)

type holderRequest struct {
	Action string       `json:"action"`
	Curves *tone.Curves `json:"curves,omitempty"`
}

type holderReply struct {
	Curves *tone.Curves `json:"curves,omitempty"`
	Error  string       `json:"error,omitempty"`
}

// holder keeps curves loaded on one output. It stops once it has no curves to keep and no client.
type holder struct {
	load func(context.Context, *tone.Curves) error
	stop func()

	mutex          sync.Mutex
	clients        int
	lasting, trial *tone.Curves
}

// Hold takes an output's gamma control, calls ready, and keeps curves loaded for other processes. It returns
// when there is nothing left to keep, or when the output or the compositor goes.
func Hold(ctx context.Context, session, name string, ready func()) error {
	conn, err := wayland.Connect(ctx, session)
	if err != nil {
		return err
	}
	defer conn.Close()
	d := display{conn: conn}
	if d.Output, err = conn.Output(ctx, name); err != nil {
		return err
	}
	gamma, err := conn.TakeGamma(ctx, d.Output)
	if errors.Is(err, wayland.ErrGammaRefused) {
		return fmt.Errorf("%w of %s; stop the program that has it, such as gammastep or wlsunset", err, d.Name)
	}
	if err != nil {
		return err
	}
	// Only one process can have the control, so a socket that is there is a dead holder's.
	_ = os.Remove(holderSocket(d))
	listener, err := net.ListenUnix("unix", &net.UnixAddr{Name: holderSocket(d)})
	if err != nil {
		return err
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	go func() {
		gamma.AwaitLoss(ctx)
		stop()
	}()
	ready()
	(&holder{load: gamma.Set, stop: stop}).serve(ctx, listener)
	return nil
}

func holderSocket(d display) string { return d.runtimeFile(".sock") }

func (h *holder) serve(ctx context.Context, listener net.Listener) {
	defer listener.Close()
	defer context.AfterFunc(ctx, func() { _ = listener.Close() })()
	// The process that started this one may have died before it came.
	unused := time.AfterFunc(holderTimeout, func() { h.count(0) })
	defer unused.Stop()
	for {
		client, err := listener.Accept()
		if err != nil {
			return
		}
		h.count(1)
		go h.answer(ctx, client)
	}
}

// count notes that clients have come or gone.
func (h *holder) count(change int) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	h.clients += change
	if h.clients == 0 && h.lasting == nil {
		h.stop()
	}
}

func (h *holder) answer(ctx context.Context, client net.Conn) {
	defer h.count(-1)
	defer client.Close()
	tried := false
	for requests := json.NewDecoder(client); ; {
		var request holderRequest
		if requests.Decode(&request) != nil || ctx.Err() != nil {
			break
		}
		tried = tried || request.Action == actionTry
		curves, err := h.do(ctx, request)
		reply := holderReply{Curves: curves}
		if err != nil {
			reply.Error = err.Error()
		}
		if json.NewEncoder(client).Encode(reply) != nil {
			break
		}
	}
	if tried {
		_, _ = h.do(ctx, holderRequest{Action: actionTry}) // if the control is lost, so are the curves
	}
}

func (h *holder) do(ctx context.Context, request holderRequest) (*tone.Curves, error) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	if c := request.Curves; c != nil && min(len(c[0]), len(c[1]), len(c[2])) < 2 {
		return nil, errors.New("a curve has under two points")
	}
	switch request.Action {
	case actionLasting:
		return h.lasting, nil
	case actionCurrent:
		return cmp.Or(h.trial, h.lasting), nil
	case actionTry:
		h.trial = request.Curves
	case actionHold:
		h.lasting = request.Curves
		if h.lasting.OrLinear().IsLinear() {
			h.lasting = nil
		}
	default:
		return nil, fmt.Errorf("unknown action %q", request.Action)
	}
	loaded := cmp.Or(h.trial, h.lasting).OrLinear()
	return loaded, h.load(ctx, loaded)
}
