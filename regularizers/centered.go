package regularizers

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Centered returns the regularizer of x − center, which has a value for each entry of x.
func Centered[T framework.Float](r framework.Regularizer[T], center []T) (framework.Regularizer[T], error) {
	if r.Transform != nil {
		image := kernel.Alloc[T](r.Transform.OutShape().Size())
		if len(center) != r.Transform.InShape().Size() {
			return r, framework.BadParam("center", "it has %d values for shape %v", len(center), r.Transform.InShape())
		} else if err := r.Transform.Forward(image, center); err != nil {
			return r, err
		}
		center = image
	}
	base := &shifted[T]{of: r.Penalty, by: center}
	if pairwise, ok := r.Penalty.(framework.Pairwise); ok && pairwise.Pairs() != nil && pairwise.Pairs().Exclusive {
		return r, framework.BadParam("center", "%s takes none as a constraint; make the mean a [[component]] instead", r.Name)
	}
	switch f := r.Penalty.(type) {
	case framework.Latent[T], framework.WeightDependent[T]:
		return r, framework.BadParam("center", "%s takes none; subtract the mean's prediction from the data instead", r.Name)
	case framework.Quadratic[T]:
		target, weights := f.Quadratic()
		if center = kernel.Clone(center); target != nil {
			kernel.Combine(center, center, target, 1, 1)
		}
		r.Penalty = squares[T]{center, weights}
	case framework.Denoiser[T]:
		r.Penalty = shiftedDenoiser[T]{base}
	case framework.Reweighted[T]:
		r.Penalty = shiftedReweighted[T]{base, f}
	case framework.Constrained[T]:
		r.Penalty = shiftedConstraint[T]{shiftedProx[T]{base}}
	case framework.Proximal[T]:
		r.Penalty = shiftedProx[T]{base}
	case framework.Smooth[T]:
		r.Penalty = shiftedSmooth[T]{base, f}
	default:
		return r, framework.BadParam("center", "%s takes none; leave it out", r.Name)
	}
	return r, nil
}

// shifted is f(v − by).
type shifted[T framework.Float] struct {
	of         framework.Function[T]
	by, offset []T
}

// less returns v − by, which lasts until the next call.
func (f *shifted[T]) less(v []T) []T {
	kernel.Sub(kernel.Reserve(&f.offset, len(v)), v, f.by)
	return f.offset
}

func (f *shifted[T]) Value(v []T) float64 { return f.of.Value(f.less(v)) }
func (f *shifted[T]) Err() error          { return failureOf(f.of) }

type shiftedProx[T framework.Float] struct{ *shifted[T] }

func (f shiftedProx[T]) Prox(dst, v []T, step float64) {
	f.of.(framework.Proximal[T]).Prox(dst, f.less(v), step)
	kernel.Combine(dst, dst, f.by, 1, 1)
}

func (f shiftedProx[T]) Entrywise() bool {
	own, ok := f.of.(framework.Entrywise)
	return ok && own.Entrywise()
}

type shiftedConstraint[T framework.Float] struct{ shiftedProx[T] }

func (f shiftedConstraint[T]) Project(v []T) {
	f.of.(framework.Constrained[T]).Project(f.less(v))
	kernel.Combine(v, f.offset, f.by, 1, 1)
}

type shiftedSmooth[T framework.Float] struct {
	*shifted[T]
	framework.Smooth[T]
}

func (f shiftedSmooth[T]) Gradient(dst, v []T) { f.Smooth.Gradient(dst, f.less(v)) }

type shiftedDenoiser[T framework.Float] struct{ *shifted[T] }

func (f shiftedDenoiser[T]) Denoise(dst, v []T, sigma float64) error {
	err := f.of.(framework.Denoiser[T]).Denoise(dst, f.less(v), sigma)
	kernel.Combine(dst, dst, f.by, 1, 1)
	return err
}

type shiftedReweighted[T framework.Float] struct {
	*shifted[T]
	framework.Reweighted[T]
}

func (f shiftedReweighted[T]) Magnitudes(m, v []T) { f.Reweighted.Magnitudes(m, f.less(v)) }

func (f shiftedReweighted[T]) Weighted(weights []T) framework.Function[T] {
	return shiftedProx[T]{&shifted[T]{of: f.Reweighted.Weighted(weights), by: f.by}}
}
