package operators

import (
	"fmt"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/diff"
)

// Difference returns the forward differences x[i+1] − x[i] along the axes, stacked
// on a new first axis. The last difference on each axis is zero. No axes means
// those of space.
func Difference[T framework.Float](in framework.Space, axes ...int) (framework.Operator[T], error) {
	axes, err := chooseAxes(in, axes)
	if err != nil {
		return nil, err
	}
	return diff.New[T](in.Shape, axes), nil
}

func differenceType[T framework.Float]() framework.OperatorType[T] {
	return framework.OperatorType[T]{
		Spec: framework.Spec{Name: "difference", Help: "forward differences, the last one zero, stacked on a new first axis", Params: []framework.Param{
			axesParam("the axes to difference; by default those of space"),
		}},
		InShape: func(_ framework.Args[T], out framework.Space) (framework.Shape, error) {
			if len(out.Shape) < 2 {
				return nil, fmt.Errorf("it stacks its results on a new first axis, so it gives shape (1, %d), never %v", out.Shape[0], out.Shape)
			}
			return out.Shape[1:], nil
		},
		New: func(args framework.Args[T], in framework.Space) (framework.Operator[T], error) {
			return Difference[T](in, args.Ints("axes")...)
		},
	}
}
