// Package memory finds how much memory the process may use.
package memory

import (
	"fmt"
	"runtime/debug"

	"github.com/KimMachineGun/automemlimit/memlimit"
	"github.com/pbnjay/memory"
)

// Limit returns the least of the machine's memory, the control group's limit,
// the address space limit and GOMEMLIMIT, in bytes.
func Limit() float64 {
	limit := uint64(debug.SetMemoryLimit(-1))
	group, _ := memlimit.FromCgroup() // 0 where there is none
	for _, other := range []uint64{memory.TotalMemory(), group, addressSpace()} {
		if other > 0 {
			limit = min(limit, other)
		}
	}
	return float64(limit)
}

// Format writes a number of bytes for people.
func Format(bytes float64) string {
	units := []string{"bytes", "kB", "MB", "GB", "TB", "PB"}
	for ; bytes >= 999.5 && len(units) > 1; units = units[1:] {
		bytes /= 1000
	}
	return fmt.Sprintf("%.3g %s", bytes, units[0])
}
