package response

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/conv"
	"github.com/recon/recon/internal/numeric/fused"
	"github.com/recon/recon/internal/numeric/kernel"
)

const (
	// A convolution with AᵀA's response preconditions AᵀA if it is within this share of it, on white noise.
	mostMisfit = 0.3
	// A response is local if this share of its magnitudes lies within a quarter of each axis from its middle.
	localShare = 0.9
	// A few modes set the filter's gains if those pass the spectrum by this factor, as when a detector's last bins gather
	// all that lies beyond them. A plain projector gives about 1.
	outlierRatio = 2
)

// measured is an operator with further traits.
type measured[T framework.Float] struct {
	framework.Operator[T]
	traits framework.Traits[T]
}

func (m *measured[T]) Traits() framework.Traits[T] { return m.traits }

// lending also lends its operator's memory.
type lending[T framework.Float] struct {
	*measured[T]
	fused.Lender[T]
}

// Measure returns the operator with the traits that it is found to have, and whether there are any. It takes 2 to 8
// applications of the operator and its adjoint.
func Measure[T framework.Float](op framework.Operator[T]) (framework.Operator[T], bool) {
	in, work := op.InShape(), kernel.Alloc[T](op.OutShape().Size())
	normal := func(dst, x []T) error { return framework.Normal(op, dst, x, work) }
	response, err := toPoint(normal, in, middleOf(in), in)
	s := spectrum[T]{kernel: trimmed(response), shape: in}
	if err != nil || len(s.kernel.Data) == 1 || !arrays.AllFinite(response.Data) { // a failure comes again in the solve
		return op, false
	}
	p, err := newProbe(normal, in, in)
	if err != nil {
		return op, false
	}
	m, misfit := &measured[T]{op, framework.TraitsOf(op)}, s.check(p)
	if s.exactIn == nil && (misfit > mostMisfit || !isLocal(response)) {
		if rows, helps := measureRows(op); helps {
			s.floor, misfit = slices.Min(rows.gains), 0
			if m.traits.Outliers = rows.gains[0] > outlierRatio*kernel.MaxAbs(s.gains(framework.Cosine, in).Data); !m.traits.Outliers {
				m.traits.RowGains, m.traits.Inverse = func() []float64 { return rows.gains }, rows.backProject
			}
		}
	}
	if !(misfit <= mostMisfit) {
		return op, false
	}
	m.traits.Fit, m.traits.Spectrum = s.fit, s.gains
	if lender, ok := op.(fused.Lender[T]); ok {
		return lending[T]{m, lender}, true
	}
	return m, true
}

func isLocal[T framework.Float](response framework.Array[T]) bool {
	half := slices.Clone(response.Shape)
	for axis, n := range half {
		half[axis] = max(n/2, min(n, 3))
	}
	return kernel.SumAbs(centred(response, half).Data) >= localShare*kernel.SumAbs(response.Data)
}

// spectrum is that of the convolution with AᵀA's response to a point.
type spectrum[T framework.Float] struct {
	kernel  framework.Array[T]
	shape   framework.Shape
	exactIn []framework.Basis
	// floor fills the gaps between a projector's views, in which the response at the middle shows nothing.
	floor float64
}

// check notes the bases in which the spectrum is exact, and returns the least misfit.
func (s *spectrum[T]) check(p probe[T]) float64 {
	least := math.Inf(1)
	for basis, boundary := range [...]conv.Boundary{framework.Cosine: conv.Reflect, framework.Fourier: conv.Periodic} {
		blur := Blur[T]{s.kernel, boundary}.On(s.shape)
		misfit := p.misfit(blur)
		if misfit <= exactRoundings*kernel.Epsilon[T]() && framework.FitOf(blur, framework.Basis(basis), s.shape) == framework.Diagonal {
			s.exactIn = append(s.exactIn, framework.Basis(basis))
		}
		least = min(least, misfit)
	}
	return least
}

func (s *spectrum[T]) fit(basis framework.Basis, on framework.Shape) framework.Fit {
	if slices.Contains(s.exactIn, basis) && on.Equal(s.shape) {
		return framework.Exact
	}
	return framework.Approximate
}

// gains takes the root of the convolution's own spectrum, as AᵀA has no negative gain.
func (s *spectrum[T]) gains(basis framework.Basis, on framework.Shape) framework.Array[T] {
	gains := framework.TraitsOf(Blur[T]{s.kernel, conv.Periodic}.On(on)).Spectrum(basis, on)
	kernel.Sqrt(gains.Data, gains.Data)
	kernel.Clamp(gains.Data, gains.Data, s.floor, math.Inf(1))
	return gains
}
