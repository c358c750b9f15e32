package parallel

import (
	"runtime"
	"sync"
	"testing"
)

type counter struct {
	counts []int
	nested *counter
}

func (c *counter) Do(_, piece int) {
	c.counts[piece]++
	if c.nested != nil && piece == 0 {
		Run(len(c.nested.counts), c.nested)
	}
}

func TestEachPieceIsDoneOnceUnderNestedAndConcurrentCalls(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	const rounds = 200
	var callers sync.WaitGroup
	for range 3 {
		callers.Go(func() {
			c := &counter{make([]int, 37), &counter{counts: make([]int, 5)}}
			for range rounds {
				Run(len(c.counts), c)
			}
			for _, count := range append(c.counts, c.nested.counts...) {
				if count != rounds {
					t.Errorf("a piece was done %d times in %d rounds", count, rounds)
				}
			}
		})
	}
	callers.Wait()
}
