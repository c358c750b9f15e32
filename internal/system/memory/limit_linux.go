package memory

import "golang.org/x/sys/unix"

func addressSpace() uint64 {
	var limit unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_AS, &limit) != nil {
		return 0
	}
	return limit.Cur
}
