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

// yieldEvery lets another process, such as a plugin, have the core meanwhile.
const yieldEvery = 1 << 7

// rescheduleEvery likewise lets other goroutines run, such as those that read a file. It comes to about 100 µs.
const rescheduleEvery = 1 << 14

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
	helpers atomic.Int64
	// Each worker starts on a share of its own, which its core's caches hold from the pass before.
	shares     [MaxWorkers]share
	unfinished atomic.Int64
}

// share is the unclaimed pieces from its low half up to its high half.
type share struct {
	atomic.Uint64
	_ [120]byte // keeps neighbours off its cache line
}

// claim takes a piece from the front or the back, or returns −1.
func (s *share) claim(front bool) int {
	for {
		both := s.Load()
		from, to := uint32(both), uint32(both>>32)
		switch {
		case from == to:
			return -1
		case front && s.CompareAndSwap(both, both+1):
			return int(from)
		case !front && s.CompareAndSwap(both, both-1<<32):
			return int(to - 1)
		}
	}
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
	pool.task = task
	pool.helpers.Store(int64(helpers))
	pool.unfinished.Store(int64(n))
	for worker := range helpers + 1 {
		pool.shares[worker].Store(uint64(n*worker/(helpers+1)) | uint64(n*(worker+1)/(helpers+1))<<32)
	}
	for _, wake := range pool.wakers[:helpers] {
		select {
		case wake <- struct{}{}:
		default:
		}
	}
	drain(0)
	for spin := 1; pool.unfinished.Load() > 0; spin++ {
		// A helper may be waiting for this very core.
		if spin%(8*spinRounds) == 0 {
			time.Sleep(time.Microsecond)
		} else if spin%(8*yieldEvery) == 0 {
			yield()
		}
	}
	pool.task = nil
}

// drain does pieces until none is left to claim, and reports whether it did any.
func drain(worker int) (worked bool) {
	if pool.unfinished.Load() == 0 {
		return false
	}
	done, workers := 0, int(pool.helpers.Load())+1
	first := ownShare(worker, workers)
	for k := range workers {
		s := &pool.shares[(first+k)%workers]
		for piece := s.claim(k == 0); piece >= 0; piece = s.claim(k == 0) {
			pool.task.Do(worker, piece)
			done++
		}
	}
	if done > 0 {
		pool.unfinished.Add(int64(-done))
	}
	return done > 0
}

func serve(worker int, wake <-chan struct{}) {
	for range wake {
		for spin := 0; spin < spinRounds && int64(worker) <= pool.helpers.Load(); spin++ {
			switch {
			case drain(worker):
				spin = 0
			case spin%rescheduleEvery == rescheduleEvery-1:
				runtime.Gosched()
			case spin%yieldEvery == yieldEvery-1:
				yield()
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

type function func(piece int)

func (f function) Do(_, piece int) { f(piece) }

// Each calls do for n items of the given size, on all cores. It allocates, so it is for set-up.
func Each(n, size int, do func(item int)) {
	perPiece, pieces := Split(n, size)
	Run(pieces, function(func(piece int) {
		for item := piece * perPiece; item < min((piece+1)*perPiece, n); item++ {
			do(item)
		}
	}))
}
