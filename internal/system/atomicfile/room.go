package atomicfile

import (
	"errors"
	"fmt"

	"github.com/recon/recon/internal/system/memory"
)

// ErrNoRoom is wrapped by the error for files that their disk cannot hold.
var ErrNoRoom = errors.New("the disk is too full")

// Room adds up the bytes that are going to be written to each disk. The zero value has none yet.
type Room struct{ taken map[string]int64 }

// Take counts a file in, or refuses it if its disk has less free. A file that is replaced frees nothing, as it
// stays until the new one is whole.
func (r *Room) Take(path string, bytes int64) error {
	disk, free, known := freeSpace(existingFolder(Target(path)))
	if !known {
		return nil
	}
	if r.taken == nil {
		r.taken = map[string]int64{}
	}
	needed := r.taken[disk] + bytes
	if needed <= free {
		r.taken[disk] = needed
		return nil
	}
	return fmt.Errorf("cannot write %s: %w: the outputs need %s, and %s is free; make room, or write to another disk",
		path, ErrNoRoom, memory.Format(float64(needed)), memory.Format(float64(free)))
}
