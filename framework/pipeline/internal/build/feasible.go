package build

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/sets"
)

// DoubtConstraints warns of any that a solution misses by more than its tolerance explains, and reports whether it did.
func (b *Builder[T]) DoubtConstraints(s *Setup[T], x []T) (missed bool) {
	// A distance goes with the root of the objective's error, and a miss of less than 1% is seldom of concern.
	allowed := max(0.01, math.Sqrt(b.Tolerance()))
	if s.Components != nil {
		x = s.solvedComponents
	}
	posed := s.Posed(s.Problem)
	terms := slices.Clone(posed.Regularizers)
	if b.Data.Part.Constraint {
		terms = append(terms, framework.Regularizer[T]{Name: b.Data.Part.Name, Lambda: 1, Transform: posed.Operator, Penalty: posed.Data})
	}
	for _, r := range terms {
		set, isJoint := sets.Joint(r.Penalty)
		if !isJoint || r.Lambda == 0 {
			continue
		}
		image, ok := apply(r.Transform, x)
		nearest := kernel.Clone(image)
		set.Project(nearest)
		miss := math.Sqrt(kernel.SquaredDistance(nearest, image) / max(kernel.Dot(nearest, nearest), kernel.Dot(x, x)))
		if ok && miss > allowed {
			b.Warn("the result misses the constraint %s by %.2g%%; the constraints may contradict each other, so loosen one",
				r.Name, 100*miss)
			missed = true
		}
	}
	return missed
}
