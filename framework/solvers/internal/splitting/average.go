package splitting

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
)

// average is the running mean of a method's state.
type average[T framework.Float] struct {
	means [][]T // nil until it is switched on
	count int
}

func (a *average[T]) add(state [][]T) {
	if a.means == nil {
		return
	}
	a.count++
	for i, mean := range a.means {
		kernel.AddDifference(mean, state[i], mean, 1/float64(a.count))
	}
}

// restart begins a new mean, after moving the state to the old one if adopt is set.
func (a *average[T]) restart(state [][]T, adopt, on bool) {
	for i := 0; adopt && i < len(state); i++ {
		copy(state[i], a.means[i])
	}
	for i := len(a.means); on && i < len(state); i++ {
		a.means = append(a.means, kernel.Clone(state[i]))
	}
	a.count = 0
}
