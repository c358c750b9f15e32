package parallel

import (
	"slices"
	"sync"
	"unsafe"

	"golang.org/x/sys/unix"
)

// allowedCores lists the cores that the process may use, in rising order.
var allowedCores = sync.OnceValue(func() (cores []uint32) {
	var set unix.CPUSet
	if unix.SchedGetaffinity(0, &set) != nil {
		return nil
	}
	for core := 0; len(cores) < set.Count(); core++ {
		if set.IsSet(core) {
			cores = append(cores, uint32(core))
		}
	}
	return cores
})

// ownShare returns the share that a worker starts on. If there is one for each core it is that of the worker's
// core, so that the share stays in that core's caches when threads move, or when a plugin takes the next pass.
func ownShare(worker, workers int) int {
	if cores := allowedCores(); len(cores) == workers {
		var core uint32
		_, _, _ = unix.RawSyscall(unix.SYS_GETCPU, uintptr(unsafe.Pointer(&core)), 0, 0)
		if rank, found := slices.BinarySearch(cores, core); found {
			return rank
		}
	}
	return worker
}
