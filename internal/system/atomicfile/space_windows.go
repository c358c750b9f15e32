package atomicfile

import (
	"math"
	"path/filepath"

	"golang.org/x/sys/windows"
)

// freeSpace names a folder's disk, and returns the bytes that this user may still write to it.
func freeSpace(folder string) (disk string, free int64, known bool) {
	folder, _ = filepath.Abs(folder)
	name, err := windows.UTF16PtrFromString(folder)
	var available uint64
	if err != nil || windows.GetDiskFreeSpaceEx(name, &available, nil, nil) != nil {
		return "", 0, false
	}
	return filepath.VolumeName(folder), int64(min(available, math.MaxInt64)), true
}
