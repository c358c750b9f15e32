package stopping

import (
	"fmt"
	"sync/atomic"
	"testing"

	"github.com/recon/recon/framework/solvers"
)

// expectHonest fails on a false claim, and if fewer than a share of the seeds' problems converge.
func expectHonest(t *testing.T, seeds []uint64, side, iterations int, share float64) {
	var converged atomic.Int64
	t.Run(fmt.Sprint("side ", side), func(t *testing.T) {
		for _, seed := range seeds {
			t.Run(fmt.Sprint(seed), func(t *testing.T) {
				t.Parallel()
				p := New(seed, side)
				outcome, err := p.Solve(t.Context(), t.TempDir(), iterations)
				if err != nil {
					t.Fatalf("%v: %v", p, err)
				}
				// Twice the steps, in natural units and float64, expose a stop that came too early.
				least, err := p.Least(t.Context(), t.TempDir(), 2*max(outcome.Iteration, 50))
				if err != nil {
					t.Fatalf("%v: %v", p, err)
				}
				if falsehood := outcome.Falsehood(least); falsehood != "" {
					t.Errorf("%v: %s is %s", p, outcome.Solver, falsehood)
				}
				if outcome.Status == solvers.Converged {
					converged.Add(1)
				}
			})
		}
	})
	if float64(converged.Load()) < share*float64(len(seeds)) {
		t.Errorf("only %d of %d problems of side %d converged", converged.Load(), len(seeds), side)
	}
}

func seedRange(first, count uint64) (seeds []uint64) {
	for k := range count {
		seeds = append(seeds, first+k)
	}
	return seeds
}

func TestClaimsOnRandomProblems(t *testing.T) {
	expectHonest(t, seedRange(1000, 60), 16, 5000, 0.85)
	if !testing.Short() {
		expectHonest(t, seedRange(2000, 8), LargeSide, 250, 0.5)
	}
}

// An estimate alone, or float32 alone, makes a false claim on each of these.
func TestClaimsOnHardProblems(t *testing.T) {
	expectHonest(t, []uint64{457}, 48, 5000, 0)
	expectHonest(t, []uint64{38, 134, 138, 438}, 128, 1000, 0.75)
	if !testing.Short() {
		expectHonest(t, []uint64{55, 191, 371, 395, 475}, LargeSide, 150, 0)
	}
}
