package channel

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// mostLoans is more arrays than a solver passes to its operator.
const mostLoans = 16

// createMemory avoids /dev/shm, which containers often limit to 64 MB.
func createMemory(_ string, size int64) (*os.File, error) {
	descriptor, err := unix.MemfdCreate("recon-plugin", unix.MFD_CLOEXEC|unix.MFD_ALLOW_SEALING)
	if err != nil {
		return nil, err
	}
	file := os.NewFile(uintptr(descriptor), "shared memory")
	if err := file.Truncate(size); err != nil {
		_ = file.Close()
		return nil, err
	}
	// A plugin that shrank the memory would crash the host.
	_, _ = unix.FcntlInt(file.Fd(), unix.F_ADD_SEALS, unix.F_SEAL_SHRINK)
	return file, nil
}

const hugePage = 2 << 20

// mapFile returns the file's memory, which starts on a huge page, and the mapping to end after its use.
func mapFile(descriptor, size int) (memory, mapping []byte, err error) {
	mapping, err = unix.Mmap(-1, 0, size+hugePage, unix.PROT_NONE, unix.MAP_PRIVATE|unix.MAP_ANONYMOUS)
	if err != nil {
		return nil, nil, err
	}
	memory = mapping[-uintptr(unsafe.Pointer(&mapping[0]))%hugePage:][:size:size]
	if _, err := unix.MmapPtr(descriptor, 0, unsafe.Pointer(&memory[0]), uintptr(size), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED|unix.MAP_FIXED); err != nil {
		_ = unix.Munmap(mapping)
		return nil, nil, err
	}
	return memory, mapping, nil
}

// preferHugePages puts a large part of the memory in huge pages, which shared memory seldom gets unasked. It changes
// no content. Linux does this from version 6.1 on, for a huge page of which some is in use.
func preferHugePages(memory []byte, from, bytes int) {
	for at := from / hugePage * hugePage; bytes >= hugePage/2 && at < from+bytes && at+hugePage <= len(memory); at += hugePage {
		_ = unix.Madvise(memory[at:][:1], unix.MADV_POPULATE_WRITE)
		_ = unix.Madvise(memory[at:][:hugePage], unix.MADV_COLLAPSE)
	}
}
