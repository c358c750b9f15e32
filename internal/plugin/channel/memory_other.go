//go:build unix && !linux

package channel

import (
	"errors"
	"os"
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
