package build

import (
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/numeric/fused"
	"github.com/recon/recon/internal/numeric/kernel"
)

// No solver keeps more than this many arrays of the unknown's size, and of each term's.
const (
	unknownArrays = 12
	termArrays    = 5
)

// The solver of a large tomogram with TV keeps this many, with the data's weights and the result's examination.
const (
	tomogramFrom                              = 1 << 23
	tomogramUnknownArrays, tomogramDataArrays = 7, 4
)

// isLargeTomogram reports whether that solver will take the problem.
func (b *Builder[T]) isLargeTomogram(s *Setup[T]) bool {
	var penalties []string
	transformed := false
	for _, r := range b.Regularizers {
		if transformed = transformed || len(r.Transform) > 0; r.Kind != "nonnegative" && r.Kind != "box" {
			penalties = append(penalties, r.Kind)
		}
	}
	_, projects := s.Operator.(fused.Projection)
	solver := b.Solver.Args.Text("type")
	filtered := solver == "auto" && b.Data.Kind == "l2" && !transformed && slices.Equal(penalties, []string{"tv"}) && b.Measurements == nil && !b.Solver.Args.Bool("certify")
	return projects && s.UnknownSpace.Shape.Size() >= tomogramFrom && (filtered || solvers.IsDirect(solver))
}

func (b *Builder[T]) workingBytes(s *Setup[T]) float64 {
	n, data := s.UnknownSpace.Shape.Size(), s.DataSpace.Shape
	if b.isLargeTomogram(s) {
		return float64(tomogramUnknownArrays*n+tomogramDataArrays*data.Size()+framework.Workspace(s.Operator)) * float64(kernel.Size[T]())
	}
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
