package build

import (
	"maps"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/numeric/kernel"
)

// workingBytes is known before the data are read, from a data term for a single datum.
func (b *Builder[T]) workingBytes(s *Setup[T]) float64 {
	p, args := s.Problem, framework.Args[T](maps.Clone(b.Data.Args))
	delete(args, "weights")
	needsArrays := slices.ContainsFunc(slices.Collect(maps.Values(args)), func(v any) bool { _, is := v.(*spec.Source); return is })
	if t, err := b.dataType(b.Data); err == nil && !needsArrays && s.IsScan() {
		if term, err := t.New(args, framework.NewArray[T](1), nil); err == nil {
			p.Data = term
		}
	}
	if s.Components != nil {
		return solvers.Memory(s.Posed(p), s.Components.InShape(), b.SolverOptions())
	}
	return solvers.Memory(p, s.UnknownSpace.Shape, b.SolverOptions())
}

func (b *Builder[T]) dataType(s *spec.Section) (framework.DataType[T], error) {
	return lookUp(s, b.parts.DataTerms, func(t framework.DataType[T]) string { return t.Name })
}

// wholeArrays is how many arrays of the whole's size are kept while its pieces are solved in turn: the
// result, the fit and the residual, or else what the test of the pieces takes.
const wholeArrays = 7

// separatedBytes returns the memory for solving each frame and channel by itself, given that for solving all at once.
func (s *Setup[T]) separatedBytes(together float64) float64 {
	pieces := 1
	for _, axis := range separableAxes(s.DataSpace) {
		pieces *= s.DataSpace.Shape[axis]
	}
	return min(together, together/float64(pieces)+wholeArrays*float64(s.UnknownSpace.Shape.Size())*float64(kernel.Size[T]()))
}
