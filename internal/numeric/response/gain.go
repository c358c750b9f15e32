package response

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/random"
)

// gainSteps of the power method come within about 15% of the largest gain, for the operators of bench/real.
const gainSteps = 6

// Gain estimates ‖K‖² from below, in a tenth of the time that a sure bound takes.
func Gain[T framework.Float](op framework.Operator[T]) (gain float64, err error) {
	x := random.Normal[T](op.InShape().Size(), 0)
	next := kernel.Alloc[T](op.InShape().Size())
	work := kernel.Alloc[T](op.OutShape().Size())
	for range gainSteps {
		kernel.Scale(x, x, 1/kernel.MaxAbs(x))
		if err = framework.Normal(op, next, x, work); err != nil || !(kernel.MaxAbs(next) > 0) {
			return 0, err
		}
		// Dividing first keeps the squares within float32's range.
		peak := kernel.MaxAbs(next)
		kernel.Scale(next, next, 1/peak)
		gain, x, next = peak*kernel.Dot(next, next)/kernel.Dot(next, x), next, x
	}
	return gain, nil
}
