//go:build linux || darwin || freebsd

package atomicfile

import (
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// freeSpace names a folder's disk, and returns the bytes that this user may still write to it.
func freeSpace(folder string) (disk string, free int64, known bool) {
	var system unix.Statfs_t
	var file unix.Stat_t
	if unix.Statfs(folder, &system) != nil || unix.Stat(folder, &file) != nil || system.Blocks == 0 {
		return "", 0, false
	}
	blocks := float64(system.Bavail)
	if os.Geteuid() == 0 {
		blocks = float64(system.Bfree)
	}
	const endless = 1 << 62 // as stores in a cloud claim to be
	return fmt.Sprint(file.Dev), int64(min(blocks*float64(system.Bsize), endless)), true
}
