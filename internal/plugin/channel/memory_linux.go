package channel

import (
	"os"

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
