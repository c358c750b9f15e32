package kernel

import "golang.org/x/sys/unix"

func adviseHugePages(memory []byte) {
	// Only a hint: the kernel may lack huge pages.
	_ = unix.Madvise(memory, unix.MADV_HUGEPAGE)
}
