package capture

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"image"
	"maps"
	"strings"

	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/internal/format/picture"
	"github.com/tristim/tristim/measure/store"
	"github.com/tristim/tristim/patterns/chart"
)

// Reader finds the chart in frames, and reads its patches into shots.
type Reader struct {
	Target  *Target
	Options picture.Options
	// Corners, if set, are used in place of finding the chart.
	Corners *[4]chart.Point
	// Linear says that the values are in proportion to the light. Raw and Bayer frames set it.
	Linear bool

	// These describe the last frame that could be decoded, for the first two, and
	// the last that showed the chart. Dark and flat frames are read where that had it.
	Format    string
	picture   *picture.Picture
	Placement *chart.Placement
	size      image.Point
	clipped   []bool
	seen      bool
	Metadata  picture.Metadata
	// ProfilesDiffer says that the frames of the chart do not all have the same embedded profile.
	ProfilesDiffer bool
}

// Read reads the chart in a frame. It always returns a shot; if it also returns an error, the shot is
// rejected for that reason.
func (r *Reader) Read(ctx context.Context, frame drivers.Frame, role store.Role) (store.Shot, error) {
	hash := sha256.Sum256(frame.Data)
	shot := store.Shot{
		Role:     role,
		Name:     frame.Name,
		SHA256:   hex.EncodeToString(hash[:]),
		Settings: maps.Clone(frame.Settings),
	}
	readings, err := r.sample(ctx, frame, role)
	if err != nil {
		shot.Rejected = err.Error()
		return shot, err
	}
	shot.Corners = r.Placement.Corners
	r.clipped = nil
	for i, s := range r.Target.Surfaces {
		shot.Patches = append(shot.Patches, store.ShotPatch{Name: s.Name, Reading: readings[i], XYZ: s.XYZ})
		r.clipped = append(r.clipped, readings[i].Clipped > mostClipped)
	}
	return shot, nil
}

func (r *Reader) sample(ctx context.Context, frame drivers.Frame, role store.Role) (_ []chart.Reading, err error) {
	options := r.Options
	options.Bayer = cmp.Or(options.Bayer, frame.Bayer)
	r.seen, r.picture = false, nil // let the last one go first
	if r.picture, err = picture.Decode(ctx, frame.Data, frame.Name, options); err != nil {
		r.picture = nil
		return nil, err
	}
	size := image.Pt(r.picture.Size())
	if role == store.RoleDark || role == store.RoleFlat {
		if size != r.size {
			return nil, fmt.Errorf("it has %d×%d pixels and the chart's picture has %d×%d; "+
				"take both with the same settings", size.X, size.Y, r.size.X, r.size.Y)
		}
		return chart.Read(r.picture, r.Placement)
	}
	placement, err := r.place(ctx)
	if err != nil {
		return nil, err
	}
	readings, err := chart.Read(r.picture, placement)
	if err != nil {
		return nil, fmt.Errorf("%w; check --corners, and that the whole chart is in view", err)
	}
	r.ProfilesDiffer = r.ProfilesDiffer || r.Placement != nil && !bytes.Equal(r.Metadata.Profile, r.picture.Profile)
	r.Metadata = r.picture.Metadata
	r.Placement = placement
	r.size = size
	r.seen = true
	r.Format = r.picture.Format
	r.Linear = r.Linear || r.picture.Linear
	if r.picture.Bayer != "" {
		r.Options.Bayer, r.Format = r.picture.Bayer, r.Format+" "+r.picture.Bayer
	}
	return readings, nil
}

func (r *Reader) place(ctx context.Context) (*chart.Placement, error) {
	layout := r.Target.Layout
	if r.Corners != nil {
		if r.picture.Guessed {
			return nil, fmt.Errorf("it is a Bayer frame, either %s or %s; with --corners, say which with --bayer",
				r.picture.Bayer, r.picture.Swapped().Bayer)
		}
		return chart.Place(layout, *r.Corners)
	}
	found, err := chart.FindAll(ctx, r.picture, layout)
	if r.picture.Guessed {
		swapped := r.picture.Swapped()
		if other, failure := chart.FindAll(ctx, swapped, layout); failure == nil &&
			(err != nil || other[0].Match > found[0].Match) {
			r.picture = swapped
			found = other
			err = nil
		}
	}
	switch {
	case errors.Is(err, chart.ErrNotFound):
		return nil, fmt.Errorf("%w. Check --chart and that all of it is in view, or give --corners", err)
	case err != nil:
		return nil, err
	case len(found) > 1:
		return nil, errSeveralCharts(found)
	}
	return found[0], nil
}

func errSeveralCharts(found []*chart.Placement) error {
	var choices []string
	for _, placement := range found {
		var numbers []string
		for _, p := range placement.Corners {
			numbers = append(numbers, fmt.Sprintf("%.0f,%.0f", p[0], p[1]))
		}
		choices = append(choices, "--corners "+strings.Join(numbers, ","))
	}
	return fmt.Errorf("%d such charts are in view; crop the picture to one, or choose one with %s",
		len(found), strings.Join(choices, " or "))
}
