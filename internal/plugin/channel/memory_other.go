//go:build unix && !linux

package channel

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// mostLoans is none, as the system would keep writing them to the disk.
const mostLoans = 0

// createMemory returns a file in the private folder that has already lost its name.
func createMemory(folder string, size int64) (*os.File, error) {
	file, err := os.CreateTemp(folder, "memory")
	if err != nil {
		return nil, err
	}
	if err := errors.Join(os.Remove(file.Name()), file.Truncate(size)); err != nil {
		_ = file.Close()
		return nil, err
	}
	return file, nil
}

// mapFile returns the file's memory, and the mapping to end after its use.
func mapFile(descriptor, size int) (memory, mapping []byte, err error) {
	memory, err = unix.Mmap(descriptor, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	return memory, memory, err
}

func preferHugePages([]byte, int, int) {}
