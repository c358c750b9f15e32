package main

import (
	"os"
	"runtime"
	"runtime/debug"
)

// postponeCollection lets the heap reach about 100 MB before the first garbage collection. A
// solve keeps nearly all that it allocates, and the early collections cost a short one a twentieth of its time.
func postponeCollection() {
	if os.Getenv("GOGC") != "" {
		return
	}
	const percentOfFourMegabytes = 2500
	usual := debug.SetGCPercent(percentOfFourMegabytes)
	runtime.AddCleanup(new([64]byte), func(percent int) { debug.SetGCPercent(percent) }, usual)
}
