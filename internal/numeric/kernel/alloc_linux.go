package kernel

import (
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/recon/recon/internal/numeric/parallel"
)

// pages is whole huge pages from an address. Advice on them is only a hint, and changes no content.
type pages uintptr

// mapHugePages takes the memory now, on all cores. Left to the first use, a read
// would map the page of zeros, and the write after it would stop every core.
func mapHugePages(start unsafe.Pointer, bytes int) {
	first := uintptr(start) &^ (hugePage - 1)
	count := (uintptr(start) + uintptr(bytes) - first + hugePage - 1) / hugePage
	_, _, _ = unix.Syscall(unix.SYS_MADVISE, first, count*hugePage, unix.MADV_HUGEPAGE)
	parallel.Run(int(count), pages(first))
}

func (p pages) Do(_, page int) {
	_, _, _ = unix.RawSyscall(unix.SYS_MADVISE, uintptr(p)+uintptr(page)*hugePage, hugePage, unix.MADV_POPULATE_WRITE)
}
