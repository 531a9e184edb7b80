package storedb

import (
	"cmp"
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// Rotation is a series of backups. The newest is at Path, and the others are beside it,
// with their times in their names.
type Rotation struct {
	Path string
	// Generations is how many of this store's backups are kept.
	Generations int
	// Every is the age at which the newest backup is followed by another.
	Every time.Duration
}

// Rotate adds a backup to a series if one is due, and returns its name, or "". If the series' path has a file that
// must not be replaced, Rotate still writes the backup, under a dated name, and also returns [ErrWouldLose].
func (d *DB) Rotate(ctx context.Context, r Rotation) (written string, err error) {
	r.Path = followLinks(r.Path)
	defer d.lockBackups(ctx)()
	live, err := d.identifiedContents(ctx)
	if err != nil {
		return "", err
	}
	found, blocked := d.judge(ctx, live, r.Path)
	if blocked != nil && !errors.Is(blocked, ErrWouldLose) {
		return "", blocked
	}
	// Any other file is never deleted.
	isOwn := func(name string) bool {
		found, err := d.judge(ctx, live, name)
		return err == nil && found == earlierBackup
	}
	prepare := func() error { return r.retireNewest(found) }
	written = r.Path
	dated := r.Generations - 1
	if blocked != nil {
		if slices.ContainsFunc(r.datedFiles(), func(name string) bool { return r.isFresh(name) && isOwn(name) }) {
			return "", blocked
		}
		prepare = func() error { return nil }
		written = datedName(r.Path, "", time.Now())
		dated = r.Generations
	} else if found == earlierBackup && r.isFresh(r.Path) {
		return "", nil
	}
	if err := d.writeBackup(ctx, live, written, prepare); err != nil {
		return "", errors.Join(blocked, err)
	}
	own := slices.DeleteFunc(r.datedFiles(), func(name string) bool { return !isOwn(name) })
	for _, name := range own[min(dated, len(own)):] {
		err = errors.Join(err, os.Remove(name))
	}
	return written, errors.Join(blocked, err)
}

func (r Rotation) isFresh(path string) bool { return ageAt(time.Now(), path) < r.Every }

// ageAt counts a file from the future as old, since the clock was wrong when that file was written.
func ageAt(now time.Time, path string) time.Duration {
	info, err := os.Stat(path)
	if err != nil {
		return math.MaxInt64
	}
	return now.Sub(info.ModTime()).Abs()
}

// retireNewest gives the backup at the series' path its dated name.
func (r Rotation) retireNewest(found occupant) error {
	if found != earlierBackup {
		return clearWay(r.Path, found)
	}
	info, err := os.Stat(r.Path)
	if err != nil {
		return err
	}
	name := datedName(r.Path, "", info.ModTime())
	if os.Link(r.Path, name) == nil { // so the path is never without a backup
		return nil
	}
	return os.Rename(r.Path, name)
}

// datedFiles returns the files that are named like the series' earlier backups, the newest first.
func (r Rotation) datedFiles() (names []string) {
	folder := filepath.Dir(r.Path)
	entries, _ := os.ReadDir(folder) // a folder that cannot be listed loses nothing
	now := time.Now()
	for _, entry := range slices.Backward(entries) {
		if r.isDatedName(entry.Name()) {
			names = append(names, filepath.Join(folder, entry.Name()))
		}
	}
	slices.SortStableFunc(names, func(a, b string) int { return cmp.Compare(ageAt(now, a), ageAt(now, b)) })
	return names
}

func (r Rotation) isDatedName(name string) bool {
	prefix, suffix := splitName(filepath.Base(r.Path))
	name, hasPrefix := strings.CutPrefix(name, prefix)
	name, hasSuffix := strings.CutSuffix(name, suffix)
	_, err := time.Parse(timeInName, name)
	return hasPrefix && hasSuffix && err == nil
}
