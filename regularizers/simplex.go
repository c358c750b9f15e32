package regularizers

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
)

// Simplex returns the constraint that the entries along an axis are at least 0 and sum to 1.
func Simplex[T framework.Float](in framework.Space, axis int) (framework.Regularizer[T], error) {
	axes, err := in.Axes([]int{axis})
	if err != nil {
		return framework.Regularizer[T]{}, &framework.ParamError{Name: "axis", Err: err}
	}
	_, n, inner := grid.Around(in.Shape, axes[0])
	return framework.Regularizer[T]{Name: "simplex", Lambda: 1, Penalty: simplex[T]{n, inner}}, nil
}

func simplexType[T framework.Float]() framework.RegularizerType[T] {
	return framework.RegularizerType[T]{
		Spec: framework.Spec{Name: "simplex", Help: "the constraint that shares are at least 0 and sum to 1", Formula: "the distance of {v} from the simplex", Params: []framework.Param{
			{Name: "axis", Kind: framework.Int, Default: 0, Help: "the axis along which they sum"},
		}},
		Constraint: true,
		New: func(args framework.Args[T], in framework.Space) (framework.Regularizer[T], error) {
			return Simplex[T](in, args.Int("axis"))
		},
	}
}

// simplex acts along the middle axis of an (outer, n, inner) array.
type simplex[T framework.Float] struct{ n, inner int }

func (simplex[T]) Value([]T) float64 { return 0 }
func (s simplex[T]) Project(v []T)   { s.Prox(v, v, 0) }

// Prox subtracts from each line the level that leaves a sum of 1 above zero. Michelot's method raises that level to
// what the entries above it need, until no more drop out.
func (s simplex[T]) Prox(dst, v []T, _ float64) {
	for line := range len(v) / s.n {
		first := line/s.inner*s.n*s.inner + line%s.inner
		end, level := first+s.n*s.inner, math.Inf(-1)
		for kept := s.n + 1; ; {
			sum, count := -1.0, 0
			for i := first; i < end; i += s.inner {
				if float64(v[i]) > level {
					sum, count = sum+float64(v[i]), count+1
				}
			}
			if count >= kept || count == 0 {
				break
			}
			level, kept = sum/float64(count), count
		}
		for i := first; i < end; i += s.inner {
			dst[i] = T(max(0, float64(v[i])-level))
		}
	}
}
