//go:build !(linux || darwin || freebsd || windows)

package atomicfile

func freeSpace(string) (disk string, free int64, known bool) { return "", 0, false }
