// Package parallel spreads numbered pieces of work over a pool of goroutines.
//
// Callers cut their work into pieces by its size alone, never by the number of
// workers, so results do not depend on how many there are.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// MaxWorkers bounds the worker numbers that a Task sees.
const MaxWorkers = 64

// spinRounds keeps an idle worker awake for about 100 µs: passes follow each
// other more quickly than a parked thread wakes.
const spinRounds = 1 << 17

// Task is work in independent pieces. It is an interface, not a function, so
// that a long-lived value can be run again and again without allocating.
type Task interface {
	// Do does one piece. No two concurrent calls of one Run share a worker number.
	Do(worker, piece int)
}

var pool struct {
	busy    sync.Mutex
	wakers  []chan struct{}
	task    Task
	pieces  int
	helpers atomic.Int64
	// waiting counts the pieces not yet claimed; a claim is a successful decrement.
	waiting    atomic.Int64
	unfinished atomic.Int64
}

// Run does pieces 0 to n−1 of the task and returns when all are done. While the
// pool is taken, as in a nested or concurrent call, the caller works alone.
func Run(n int, task Task) {
	if n < 2 || !pool.busy.TryLock() {
		for piece := range n {
			task.Do(0, piece)
		}
		return
	}
	defer pool.busy.Unlock()
	helpers := min(runtime.GOMAXPROCS(0), MaxWorkers, n) - 1
	for len(pool.wakers) < helpers {
		wake := make(chan struct{}, 1)
		pool.wakers = append(pool.wakers, wake)
		go serve(len(pool.wakers), wake)
	}
	pool.task, pool.pieces = task, n
	pool.helpers.Store(int64(helpers))
	pool.unfinished.Store(int64(n))
	pool.waiting.Store(int64(n))
	for _, wake := range pool.wakers[:helpers] {
		select {
		case wake <- struct{}{}:
		default:
		}
	}
	drain(0)
	for spin := 1; pool.unfinished.Load() > 0; spin++ {
		if spin%spinRounds == 0 {
			time.Sleep(time.Microsecond) // a helper may be waiting for this very core
		}
	}
	pool.task = nil
}

// drain does pieces until none is left to claim, and reports whether it did any.
func drain(worker int) (worked bool) {
	for {
		left := pool.waiting.Load()
		if left == 0 {
			return worked
		}
		if pool.waiting.CompareAndSwap(left, left-1) {
			pool.task.Do(worker, pool.pieces-int(left))
			pool.unfinished.Add(-1)
			worked = true
		}
	}
}

func serve(worker int, wake <-chan struct{}) {
	for range wake {
		for spin := 0; spin < spinRounds && int64(worker) <= pool.helpers.Load(); spin++ {
			if drain(worker) {
				spin = 0
			}
		}
	}
}

// Split cuts n items of the given size into pieces large enough to be worth
// handing to another core. It returns the items in a piece and the number of pieces.
func Split(n, size int) (perPiece, pieces int) {
	const grain = 1 << 14
	perPiece = max(1, grain/max(size, 1))
	return perPiece, (n + perPiece - 1) / perPiece
}
