package build

import (
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
)

// No solver keeps more than this many arrays of the unknown's size, and of each term's.
const (
	unknownArrays = 12
	termArrays    = 5
)

func (s *Setup[T]) workingBytes(data framework.Shape) float64 {
	n := s.UnknownSpace.Shape.Size()
	// With few lines, or only short ones, a transform's tables hold idle vector lanes too.
	lengths := slices.Sorted(slices.Values(s.UnknownSpace.Shape))
	idle := max(1, kernel.CellSize[T]()*slices.Max(lengths)/n, kernel.CellSize[T]()/lengths[min(1, len(lengths)-1)])
	entries, largest := float64(n)*float64(unknownArrays+6*(idle-1)), n
	add := func(op framework.Operator[T], size int) {
		if op != nil {
			size = op.OutShape().Size()
			entries += float64(framework.Workspace(op))
		}
		entries, largest = entries+termArrays*float64(size), max(largest, size)
	}
	add(s.Operator, data.Size())
	for _, r := range s.Regularizers {
		before := entries
		add(r.Transform, n)
		if user, ok := r.Penalty.(framework.WorkspaceUser); ok {
			entries += float64(user.Workspace())
		}
		_, reweighted := r.Penalty.(framework.Reweighted[T])
		if _, latent := r.Penalty.(framework.Latent[T]); latent || reweighted {
			entries += 2 * (entries - before + unknownArrays*float64(n))
		}
	}
	return (entries + 3*float64(largest)) * float64(kernel.Size[T]())
}

// wholeArrays is how many arrays of the whole's size are kept while its parts are solved in turn: the
// result, the fit and the residual, or else what the test of the parts takes.
const wholeArrays = 7

// separatedBytes returns the memory for solving each frame and channel by itself, given that for solving all at once.
func (s *Setup[T]) separatedBytes(together float64) float64 {
	time, channels := separableAxes(s.DataSpace)
	parts := 1
	for axis, n := range s.DataSpace.Shape {
		if axis == channels || slices.Contains(time, axis) {
			parts *= n
		}
	}
	return min(together, together/float64(parts)+wholeArrays*float64(s.UnknownSpace.Shape.Size())*float64(kernel.Size[T]()))
}
