package batch

import (
	"context"
	"runtime"
	"runtime/debug"
	"sync"

	"golang.org/x/sync/semaphore"

	"github.com/recon/recon/internal/numeric/parallel"
	"github.com/recon/recon/internal/system/memory"
)

// resources shares the memory and the cores among the jobs under way.
type resources struct {
	memory *semaphore.Weighted
	budget int64
	// shareCores lets solves spread over the cores, once some are idle.
	shareCores func()
	// ballast is never touched. It keeps small jobs from starting a collection every few files.
	ballast []byte
}

func newResources(workers int) *resources {
	limit := min(memory.Limit(), 1<<60)
	debug.SetMemoryLimit(int64(limit))
	budget := int64(limit / 2) // the rest is for garbage, and for the operators of idle workers
	r := &resources{memory: semaphore.NewWeighted(budget), budget: budget, shareCores: func() {}, ballast: make([]byte, min(24<<20, budget/16))}
	if workers > 1 && 2*workers > runtime.GOMAXPROCS(0) {
		r.shareCores = holdPool()
	}
	return r
}

// reserve waits for memory. A job larger than the budget waits until it is alone.
func (r *resources) reserve(bytes float64) (release func()) {
	n := int64(min(bytes, float64(r.budget)))
	if !r.memory.TryAcquire(n) {
		r.shareCores()
		_ = r.memory.Acquire(context.Background(), n) // on a cancellation the holders end soon
	}
	return func() { r.memory.Release(n) }
}

// gate is a task that does nothing until it is closed.
type gate chan struct{}

func (g gate) Do(int, int) { <-g }

// holdPool occupies the pool of threads, so that each solve works alone and none
// waits for a helper that has no core to run on.
func holdPool() (release func()) {
	g := make(gate)
	go parallel.Run(2, g)
	return sync.OnceFunc(func() { close(g) })
}
