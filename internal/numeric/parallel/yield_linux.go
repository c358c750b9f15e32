package parallel

import "syscall"

// spinRounds keeps an idle worker awake for some milliseconds. Passes follow each other more
// quickly than a parked thread wakes, and a virtual core that halts can be slow to run again.
const spinRounds = 1 << 20

func yield() { _, _, _ = syscall.RawSyscall(syscall.SYS_SCHED_YIELD, 0, 0, 0) }
