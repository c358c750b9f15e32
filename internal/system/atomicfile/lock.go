package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/gofrs/flock"
)

// ErrLocked is wrapped by the error for a path that another run holds.
var ErrLocked = errors.New("another run of recon is writing it; wait for that to end, or choose another name")

// Lock keeps other runs from the paths until unlock is called or the process ends. It passes over empty paths,
// and over those that cannot be locked at all, as on some cluster file systems; Check reports one that cannot be written.
func Lock(paths ...string) (unlock func(), err error) { return lockAll(paths, (*flock.Flock).TryLock) }

// LockShared is Lock for one of several processes that work on the same outputs together.
func LockShared(paths ...string) (unlock func(), err error) {
	return lockAll(paths, (*flock.Flock).TryRLock)
}

// CheckUnlocked fails if a run holds the lock on a path. It costs one look at the folder if none does.
func CheckUnlocked(path string) error {
	if _, err := os.Lstat(lockName(Target(path))); err != nil {
		return nil
	}
	unlock, err := Lock(path)
	if err == nil {
		unlock()
	}
	return err
}

func lockName(target string) string {
	return filepath.Join(filepath.Dir(target), prefixFor(target)+lockSuffix)
}

// Clearing a dead run's lock holds it for a moment, so a lock is tried this often before it counts as taken.
const (
	lockAttempts = 10
	lockPause    = 30 * time.Millisecond
)

func lockAll(paths []string, try func(*flock.Flock) (bool, error)) (unlock func(), err error) {
	var held []*flock.Flock
	var made []string
	unlock = func() {
		for _, lock := range held {
			release(lock)
		}
		for _, folder := range slices.Backward(made) {
			_ = os.Remove(folder) // which stays if anything was written
		}
	}
	inFolder := map[string][]string{}
	for _, path := range paths {
		if target := Target(path); path != "" {
			inFolder[filepath.Dir(target)] = append(inFolder[filepath.Dir(target)], target)
		}
	}
	for folder, targets := range inFolder {
		clearLeftovers(folder, targets)
	}
	for _, path := range paths {
		target := Target(path)
		name := lockName(target)
		if path == "" || slices.ContainsFunc(held, func(lock *flock.Flock) bool { return isAt(lock, name) }) {
			continue
		}
		var lock *flock.Flock
		for attempt := 1; ; attempt++ {
			made = append(made, makeFolders(filepath.Dir(target))...)
			lock, err = acquire(name, try)
			if attempt == lockAttempts || !errors.Is(err, ErrLocked) && !errors.Is(err, fs.ErrNotExist) {
				break
			}
			time.Sleep(lockPause)
		}
		if errors.Is(err, ErrLocked) {
			unlock()
			return nil, fmt.Errorf("cannot write %s: %w", path, err)
		} else if err == nil {
			held = append(held, lock)
		}
	}
	return unlock, nil
}

// makeFolders is os.MkdirAll that returns the folders that it made, outermost first.
func makeFolders(folder string) (made []string) {
	if _, err := os.Lstat(folder); errors.Is(err, fs.ErrNotExist) && filepath.Dir(folder) != folder {
		made = makeFolders(filepath.Dir(folder))
		if os.Mkdir(folder, 0o777) == nil {
			made = append(made, folder)
		}
	}
	return made
}

// acquire locks a file, which it makes if need be. A lock on a file that its last holder has just removed is none.
func acquire(name string, try func(*flock.Flock) (bool, error)) (*flock.Flock, error) {
	lock := flock.New(name, flock.SetPermissions(0o666))
	locked, err := try(lock)
	switch {
	case err != nil:
		if !errors.As(err, new(*fs.PathError)) { // the file was made, but this file system has no locks
			_ = os.Remove(name)
		}
		return nil, err
	case !locked || !isAt(lock, name):
		_ = lock.Close()
		return nil, ErrLocked
	}
	return lock, nil
}

func isAt(lock *flock.Flock, name string) bool {
	held, err := lock.Stat()
	named, namedErr := os.Stat(name)
	return err == nil && namedErr == nil && os.SameFile(held, named)
}

// release also removes the lock's file, unless another process shares it.
func release(lock *flock.Flock) {
	if lock.RLocked() {
		_ = lock.Close()
		if lock, _ = acquire(lock.Path(), (*flock.Flock).TryLock); lock == nil {
			return
		}
	}
	err := os.Remove(lock.Path())
	_ = lock.Close()
	if err != nil && !errors.Is(err, fs.ErrNotExist) { // Windows removes only a closed file
		_ = os.Remove(lock.Path())
	}
}
