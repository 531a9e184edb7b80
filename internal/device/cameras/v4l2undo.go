package cameras

import (
	"errors"
	"fmt"
	"slices"

	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/v4l2"
)

// videoUndo has the first change of each control of a V4L2 camera, in their order.
type videoUndo struct {
	Path    string          `json:"path"`
	Changes []controlChange `json:"changes"`
}

type controlChange struct {
	ID   uint32 `json:"id"`
	From int32  `json:"from"`
	To   int32  `json:"to"`
}

// recordedNode is a device that saves each control's value before that is first changed.
type recordedNode struct {
	v4l2.Device
	undo videoUndo
	save func(undoFile) error
}

func (n *recordedNode) Set(id uint32, value int32) error {
	if !slices.ContainsFunc(n.undo.Changes, func(c controlChange) bool { return c.ID == id }) {
		old, err := n.Get(id)
		if err != nil {
			return err
		}
		n.undo.Changes = append(n.undo.Changes, controlChange{id, old, value})
		if err := n.save(undoFile{Camera: n.Identity(), V4L2: &n.undo}); err != nil {
			return err
		}
	}
	return n.Device.Set(id, value)
}

// apply looks for the camera on every node, as their numbers change when cameras are plugged in.
func (u *videoUndo) apply(camera drivers.Identity) error {
	for _, path := range append([]string{u.Path}, videoNodes()...) {
		node, err := openNode(path)
		if err != nil {
			continue
		}
		if node.Identity() == camera {
			return errors.Join(u.restore(node), node.Close())
		}
		_ = node.Close() // nothing was changed
	}
	return drivers.ErrGone
}

// restore makes the changes again before it undoes them, as a value can be set only while its mode is manual,
// and the camera may have been reset since.
func (u *videoUndo) restore(node v4l2.Device) (err error) {
	for _, change := range u.Changes {
		_ = node.Set(change.ID, change.To) // the camera may have refused this change the first time too
	}
	for _, change := range slices.Backward(u.Changes) {
		if now, fault := node.Get(change.ID); fault == nil && now == change.From {
			continue
		}
		if fault := node.Set(change.ID, change.From); fault != nil {
			err = fmt.Errorf("control %#x: %w; unplug the camera to reset its controls", change.ID, fault)
		}
	}
	return err
}
