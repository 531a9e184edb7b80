// Package folder treats a folder as a camera: whatever saves pictures into it,
// such as a maker's tethering program, a scanner or a phone, takes the frames.
package folder

import (
	"cmp"
	"context"
	"io/fs"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/internal/fault"
)

var (
	developed = strings.Fields(".jpg .jpeg .png .tif .tiff .pgm .ppm .pnm")
	raw       = strings.Fields(".dng .cr2 .cr3 .crw .nef .nrw .arw .sr2 .srf .raf .orf .rw2 .rwl .pef .srw .3fr .fff " +
		".iiq .mos .mrw .erf .kdc .dcr .x3f .raw")
)

const (
	// quiet is how long a file must stay the same to count as written.
	quiet    = 400 * time.Millisecond
	maxBytes = 2 << 30
)

// Options say which pictures count.
type Options struct {
	// NewOnly ignores the pictures that are there already.
	NewOnly bool
	// Patience is the timeout of the wait for each picture.
	Patience time.Duration
}

// version identifies one state of a file, so that an overwritten file counts as new.
type version struct {
	name           string
	size, modified int64
}

// Camera is a [drivers.Camera].
type Camera struct {
	files    fs.FS
	name     string
	patience time.Duration
	taken    map[version]bool
}

// New watches the files. The name is for messages.
func New(files fs.FS, name string, options Options) (*Camera, error) {
	c := &Camera{files, name, options.Patience, map[version]bool{}}
	present, err := c.list()
	for _, v := range present {
		c.taken[v] = options.NewOnly
	}
	return c, err
}

// list returns the pictures not yet taken, the newest first. Of a raw file and
// its developed twin, only the raw one counts.
func (c *Camera) list() ([]version, error) {
	entries, err := fs.ReadDir(c.files, ".")
	if err != nil {
		return nil, fault.New(drivers.ErrGone,
			"cannot read the folder %s (%v); name the one that the pictures are saved in", c.name, err)
	}
	split := func(name string) (stem, extension string) {
		return strings.TrimSuffix(name, path.Ext(name)), strings.ToLower(path.Ext(name))
	}
	hasRaw := map[string]bool{}
	for _, entry := range entries {
		if stem, extension := split(entry.Name()); slices.Contains(raw, extension) {
			hasRaw[stem] = true
		}
	}
	var found []version
	for _, entry := range entries {
		stem, extension := split(entry.Name())
		if strings.HasPrefix(stem, ".") ||
			!slices.Contains(raw, extension) && (hasRaw[stem] || !slices.Contains(developed, extension)) {
			continue
		}
		if info, err := fs.Stat(c.files, entry.Name()); err == nil && info.Mode().IsRegular() && info.Size() > 0 {
			found = append(found, version{entry.Name(), info.Size(), info.ModTime().UnixNano()})
		}
	}
	slices.SortFunc(found, func(a, b version) int {
		return cmp.Or(cmp.Compare(b.modified, a.modified), cmp.Compare(b.name, a.name))
	})
	return slices.DeleteFunc(found, func(v version) bool { return c.taken[v] }), nil
}

// Capture returns the newest picture that it has not yet returned, and waits for one if need be. After
// the timeout it returns [drivers.ErrNeedsPerson].
func (c *Camera) Capture(ctx context.Context) (drivers.Frame, error) {
	var before []version
	for deadline := time.Now().Add(c.patience); ; {
		now, err := c.list()
		switch {
		case err != nil:
			return drivers.Frame{}, err
		case len(now) > 0 && slices.Contains(before, now[0]):
			return c.read(now[0])
		case time.Now().After(deadline) && (len(now) == 0 || before != nil):
			return drivers.Frame{}, fault.New(drivers.ErrNeedsPerson,
				"no new picture came to %s in %v; save one there, or wait longer with --timeout", c.name, c.patience)
		}
		before = now
		select {
		case <-ctx.Done():
			return drivers.Frame{}, ctx.Err()
		case <-time.After(quiet):
		}
	}
}

func (c *Camera) read(v version) (drivers.Frame, error) {
	c.taken[v] = true
	if v.size > maxBytes {
		return drivers.Frame{}, fault.New(drivers.ErrGarbled, "%s is larger than %d GB; save a smaller picture",
			v.name, maxBytes>>30)
	}
	data, err := fs.ReadFile(c.files, v.name)
	if err != nil {
		return drivers.Frame{}, fault.New(drivers.ErrGarbled,
			"cannot read a picture in %s (%v); check its permissions", c.name, err)
	}
	return drivers.Frame{
		Data:     data,
		Name:     v.name,
		Settings: map[string]string{"Saved": time.Unix(0, v.modified).Format(time.DateTime)},
	}, nil
}

// Identity implements [drivers.Camera].
func (c *Camera) Identity() drivers.Identity { return drivers.Identity{Model: "Pictures in " + c.name} }

// Close implements [drivers.Camera].
func (c *Camera) Close() error { return nil }
