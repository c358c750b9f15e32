package splitting

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/sketch"
)

// imageTrack measures how far an array that holds K x has moved, which saves applying K to the move of x.
type imageTrack[T framework.Float] struct {
	image       []T
	sketcher    sketch.Sketcher[T]
	now, marked []T
}

// follow sets the first mark.
func (t *imageTrack[T]) follow(image []T) {
	size := sketch.Size(len(image))
	t.image, t.now, t.marked = image, kernel.Alloc[T](size), kernel.Alloc[T](size)
	t.sketcher.Take(t.marked, image)
}

// move returns the distance from the last mark, and may set a new one.
func (t *imageTrack[T]) move(mark bool) float64 {
	t.sketcher.Take(t.now, t.image)
	distance := math.Sqrt(kernel.SquaredDistance(t.now, t.marked))
	if mark {
		t.now, t.marked = t.marked, t.now
	}
	return distance
}
