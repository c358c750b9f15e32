package array

import "syscall"

// preferHugePages saves most of the page faults that otherwise dominate a large read.
func preferHugePages(memory []byte) {
	const worthwhile = 2 << 20
	if len(memory) >= worthwhile {
		_ = syscall.Madvise(memory, syscall.MADV_HUGEPAGE) // only advice
	}
}
