package atomicfile

import (
	"errors"
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/gofrs/flock"
)

// A file under way is called .recon-TARGET-HOST-RANDOM.tmp, with checksums of the target's name and the machine's.
// Its writer holds a lock on the same name with .lock, which the system frees when the process dies. A run's lock
// on its output is .recon-TARGET.lock.
const (
	tempSuffix = ".tmp"
	oldSuffix  = ".old" // a folder that is being replaced
	lockSuffix = ".lock"
)

// ownName also matches the temporary files of releases that had no locks, whose one field has 16 digits.
var ownName = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^(\.recon-[0-9a-f]{8}(?:-([0-9a-f]{8})-[0-9a-f]{8}|[0-9a-f]{8})?)\.(tmp|old|lock)$`)
})

// abandonedAfter is when another machine's file counts as left behind, as some file systems lock only within one machine.
const abandonedAfter = 24 * time.Hour

func checksum(text string) string { return fmt.Sprintf("%08x", crc32.ChecksumIEEE([]byte(text))) }

func prefixFor(target string) string { return ".recon-" + checksum(filepath.Base(target)) }

var thisHost = sync.OnceValue(func() string {
	name, _ := os.Hostname()
	return checksum(name)
})

func newStem(folder, target string) string {
	return filepath.Join(folder, fmt.Sprintf("%s-%s-%08x", prefixFor(target), thisHost(), rand.Uint32()))
}

// reserve returns a name, less its suffix, for the temporary files of a target. They are safe from clearLeftovers until
// done is called, if the file system has locks.
func reserve(folder, target string) (stem string, done func()) {
	for range lockAttempts {
		stem = newStem(folder, target)
		lock, err := acquire(stem+lockSuffix, (*flock.Flock).TryLock)
		if err == nil {
			return stem, func() { release(lock) }
		} else if !errors.Is(err, ErrLocked) {
			break
		}
		_ = os.Remove(stem + lockSuffix)
	}
	return stem, func() {}
}

// cleared holds the folders that this process has cleared. Listing one at every write would make filling it quadratic.
var cleared sync.Map

func clearOnce(target string) {
	if _, done := cleared.Load(filepath.Dir(target)); !done {
		clearLeftovers(filepath.Dir(target), []string{target})
	}
}

// clearLeftovers removes the temporary files and the locks that killed processes have left in the folder of some targets.
func clearLeftovers(folder string, targets []string) {
	listing, err := os.Open(folder)
	if err != nil {
		return
	}
	cleared.Store(folder, true)
	names, _ := listing.Readdirnames(0)
	_ = listing.Close()
	for _, name := range names {
		if !strings.HasPrefix(name, ".recon-") {
			continue
		}
		match, path := ownName().FindStringSubmatch(name), filepath.Join(folder, name)
		if match == nil {
			continue
		}
		stem, host := match[1], match[2]
		isFor := func(target string) bool { return strings.HasPrefix(stem, prefixFor(target)+"-") }
		at := slices.IndexFunc(targets, isFor)
		if isOutputLock := len(stem) == len(prefixFor(name)); !isOutputLock && host != thisHost() && at < 0 && !isAbandoned(path) {
			continue
		}
		lock, err := acquire(filepath.Join(folder, stem+lockSuffix), (*flock.Flock).TryLock)
		if err == nil || !errors.Is(err, ErrLocked) && isAbandoned(path) {
			_ = os.RemoveAll(filepath.Join(folder, stem+tempSuffix)) // it may be another user's
			// A folder that was moved away for its replacement is the only copy until that has its name.
			if old := filepath.Join(folder, stem+oldSuffix); slices.ContainsFunc(names, isFor) {
				_ = os.RemoveAll(old)
			} else if at >= 0 {
				_ = os.Rename(old, targets[at])
			}
		}
		if err == nil {
			release(lock)
		}
	}
}

func isAbandoned(path string) bool {
	info, err := os.Lstat(path)
	return err == nil && time.Since(info.ModTime()) > abandonedAfter
}
