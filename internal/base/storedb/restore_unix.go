//go:build unix

package storedb

import (
	"errors"
	"os"
	"path/filepath"
	"syscall"
)

// lockDatabase takes a POSIX lock on a whole file. SQLite holds one on part of a database in WAL mode for as long
// as it has that database open (sqlite.org/walformat.html), and this works on a damaged file too.
func lockDatabase(path string) (unlock func(), alone bool) {
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return func() {}, true // it is missing, or nobody of this user's can be writing to it
	}
	err = syscall.FcntlFlock(file.Fd(), syscall.F_SETLK, &syscall.Flock_t{Type: syscall.F_WRLCK})
	return func() { _ = file.Close() }, !errors.Is(err, syscall.EAGAIN) && !errors.Is(err, syscall.EACCES)
}

// adoptOwner gives a draft the owner and the permissions of a store, or the owner of its folder, so that a service
// can still open a store or a backup that root has replaced. Other users cannot give files away, and need not.
func adoptOwner(store, draft string) {
	info, err := os.Stat(store)
	if err != nil {
		if info, err = os.Stat(filepath.Dir(store)); err != nil {
			return
		}
	}
	if owner, ok := info.Sys().(*syscall.Stat_t); ok {
		_ = os.Lchown(draft, int(owner.Uid), int(owner.Gid))
		_ = os.Lchown(store+useLock, int(owner.Uid), int(owner.Gid))
	}
	if !info.IsDir() {
		_ = os.Chmod(draft, info.Mode().Perm())
	}
}
