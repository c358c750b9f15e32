// Package memory finds how much memory the process may use.
package memory

import (
	"fmt"
	"runtime/debug"
	"sync"

	"github.com/KimMachineGun/automemlimit/memlimit"
	"github.com/pbnjay/memory"
)

// Limit returns the least of the machine's memory, the control group's limit,
// the address space limit and GOMEMLIMIT, in bytes.
func Limit() float64 {
	limit := uint64(debug.SetMemoryLimit(-1))
	for _, other := range []uint64{memory.TotalMemory(), groupLimit(), addressSpace()} {
		if other > 0 {
			limit = min(limit, other)
		}
	}
	return float64(limit)
}

var group struct {
	sync.Once
	limit uint64
}

// groupLimit is 0 where there is none. It is read once, as that takes longer than a small solve.
func groupLimit() uint64 {
	group.Do(func() { group.limit, _ = memlimit.FromCgroup() })
	return group.limit
}

// Format writes a number of bytes for people.
func Format(bytes float64) string {
	units := []string{"bytes", "kB", "MB", "GB", "TB", "PB"}
	for ; bytes >= 999.5 && len(units) > 1; units = units[1:] {
		bytes /= 1000
	}
	return fmt.Sprintf("%.3g %s", bytes, units[0])
}

// Release gives unused memory back to the system between the stages of work that needs so many bytes, if that is much. Otherwise
// the next stage's arrays would come on top of the last one's, as the collector waits for the heap to double.
func Release(bytes float64) {
	const worthFrom = 1 << 29
	if bytes > min(worthFrom, Limit()/4) {
		debug.FreeOSMemory()
	}
}
