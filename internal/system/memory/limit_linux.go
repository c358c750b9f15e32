package memory

import (
	"fmt"
	"os"
	"sync"

	"golang.org/x/sys/unix"
)

// addressSpace returns what the limit leaves beside the ranges that the Go runtime has reserved for itself, or 0 if there is none.
func addressSpace() uint64 {
	var limit unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_AS, &limit) != nil || limit.Cur == unix.RLIM_INFINITY {
		return 0
	}
	return max(1, limit.Cur-min(limit.Cur, reserved()))
}

// reserved is measured once, before any large array is made.
var reserved = sync.OnceValue(func() uint64 {
	var pages uint64
	if text, err := os.ReadFile("/proc/self/statm"); err == nil {
		_, _ = fmt.Sscan(string(text), &pages) // 0 will do
	}
	return pages * uint64(os.Getpagesize())
})
