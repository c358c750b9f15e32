// Package sketch shortens large arrays, and keeps their norms and distances to about 2%.
package sketch

import (
	"sync"

	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
	"github.com/recon/recon/internal/numeric/random"
)

const (
	exactBelow = 1 << 17
	row        = 1 << 10
	piece      = 32 * row
)

// Sketcher adds up each 32 rows with random signs. Unlike a sample, that misses no entry.
type Sketcher[T kernel.Float] struct{ dst, x, signs []T }

// Size returns the length of the sketch of n entries.
func Size(n int) int {
	if n < exactBelow {
		return n
	}
	return (n + piece - 1) / piece * row
}

var signs = sync.OnceValue(func() []float32 {
	rng, all := random.New(0), make([]float32, piece)
	for i := range all {
		all[i] = float32(2*rng.IntN(2) - 1)
	}
	return all
})

// Take sets dst to the sketch of x.
func (s *Sketcher[T]) Take(dst, x []T) {
	if len(x) < exactBelow {
		copy(dst, x)
		return
	}
	if s.signs == nil {
		s.signs = kernel.Convert[T](signs())
	}
	s.dst, s.x = dst, x
	parallel.Run(len(dst)/row, s)
}

// Do implements parallel.Task.
func (s *Sketcher[T]) Do(_, number int) {
	sum, x := s.dst[number*row:][:row], s.x[number*piece:]
	clear(sum)
	for at := 0; at < min(piece, len(x)); at += row {
		kernel.AddProduct(sum[:min(row, len(x)-at)], x[at:], s.signs[at:], 1)
	}
}
