package diff

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
)

// Symmetric is the symmetrised gradient of a field of slopes w, which has the shape that Operator gives. It stacks the
// backward difference of wₐ along each axis a, and then (Dᵦwₐ + Dₐwᵦ)/√2 for each pair a < b, with D the forward
// difference. So a pixel's entries have the Frobenius norm of its symmetric matrix. The last slope of each line counts as zero.
type Symmetric[T framework.Float] struct {
	slopes  *Operator[T]
	entries []stencilEntry
	planes  int

	dst, src []T
	adjoint  bool
	perPiece int
}

// stencilEntry adds weight times a slope, shifted by some entries, to a plane of the output, wherever the indices lie within limits.
type stencilEntry struct {
	from, to, shift int
	weight          float64
	limits          []limit
}

// limit keeps the indices along a direction from first up to, but not including, its length less cut.
type limit struct {
	direction
	first, cut int
}

// NewSymmetric takes the differences that make the slopes. With mirrored, the differences at both ends of
// each line count, as if the scene were mirrored there. Without, they are zero, and so is the result for any plane.
func NewSymmetric[T framework.Float](slopes *Operator[T], mirrored bool) *Symmetric[T] {
	s, end := &Symmetric[T]{slopes: slopes, planes: len(slopes.directions)}, 1
	if mirrored {
		end = 0
	}
	for a, dir := range slopes.directions {
		s.entries = append(s.entries,
			stencilEntry{a, a, 0, dir.scale, []limit{{dir, end, 1}}}, stencilEntry{a, a, -dir.stride, -dir.scale, []limit{{dir, 1, end}}})
	}
	for a, first := range slopes.directions {
		for b, second := range slopes.directions[a+1:] {
			inside := []limit{{first, 0, 1}, {second, 0, 1}}
			for k, along := range []direction{second, first} {
				from, weight := a+k*(1+b), along.scale/math.Sqrt2
				s.entries = append(s.entries, stencilEntry{from, s.planes, along.stride, weight, inside}, stencilEntry{from, s.planes, 0, -weight, inside})
			}
			s.planes++
		}
	}
	return s
}

// InShape implements framework.Operator.
func (s *Symmetric[T]) InShape() framework.Shape { return s.slopes.OutShape() }

// OutShape implements framework.Operator.
func (s *Symmetric[T]) OutShape() framework.Shape {
	return append(framework.Shape{s.planes}, s.slopes.shape...)
}

// NormBound implements framework.NormBounder: symmetrising does not lengthen the gradient.
func (s *Symmetric[T]) NormBound() float64 { return s.slopes.NormBound() }

// Forward implements framework.Operator.
func (s *Symmetric[T]) Forward(dst, w []T) error { return s.run(dst, w, false) }

// Adjoint implements framework.Operator.
func (s *Symmetric[T]) Adjoint(dst, y []T) error { return s.run(dst, y, true) }

func (s *Symmetric[T]) run(dst, src []T, adjoint bool) error {
	var pieces int
	s.perPiece, pieces = parallel.Split(s.slopes.size, len(s.entries))
	s.dst, s.src, s.adjoint = dst, src, adjoint
	parallel.Run(pieces, s)
	return nil
}

// Do implements parallel.Task. A piece owns a range of every plane of the destination.
func (s *Symmetric[T]) Do(_, piece int) {
	size := s.slopes.size
	lo, hi := piece*s.perPiece, min((piece+1)*s.perPiece, size)
	for start := 0; start < len(s.dst); start += size {
		clear(s.dst[start+lo : start+hi])
	}
	for _, e := range s.entries {
		first, last := lo, hi
		if s.adjoint {
			first, last = max(0, lo-e.shift), min(size, hi-e.shift)
		}
		for from, to := e.run(first, last); from < to; from, to = e.run(to, last) {
			out, in := e.to*size+from, e.from*size+from+e.shift
			if s.adjoint {
				out, in = in, out
			}
			kernel.Combine(s.dst[out:][:to-from], s.dst[out:], s.src[in:], 1, e.weight)
		}
	}
}

// run returns the next run within [from, end) that meets the limits. It is empty if there is none.
func (e *stencilEntry) run(from, end int) (int, int) {
search:
	for from < end {
		to := end
		for _, l := range e.limits {
			line := from - from%l.period
			if start := line + l.first*l.stride; from < start {
				from = start
				continue search
			}
			if to = min(to, line+l.period-l.cut*l.stride); to <= from {
				from = line + l.period
				continue search
			}
		}
		return from, to
	}
	return end, end
}

// Hessian is the mirrored Symmetric of the forward differences. Its KᵀK is the square of theirs.
type Hessian[T framework.Float] struct {
	framework.Operator[T]
	slopes *Operator[T]
}

// NewHessian takes the differences that make the slopes.
func NewHessian[T framework.Float](slopes *Operator[T]) *Hessian[T] {
	whole, _ := framework.Chain[T](slopes, NewSymmetric(slopes, true)) // the shapes agree
	return &Hessian[T]{whole, slopes}
}

// NormBound implements framework.NormBounder.
func (h *Hessian[T]) NormBound() float64 { return h.slopes.NormBound() * h.slopes.NormBound() }

// Workspace implements framework.WorkspaceUser.
func (h *Hessian[T]) Workspace() int { return framework.Workspace(h.Operator) }

// Fit implements framework.Spectral. On other grids the mirrored ends differ.
func (h *Hessian[T]) Fit(basis framework.Basis, on framework.Shape) framework.Fit {
	if h.slopes.Fit(basis, on) == framework.Exact {
		return framework.Exact
	}
	return framework.Approximate
}

// Spectrum implements framework.Spectral.
func (h *Hessian[T]) Spectrum(basis framework.Basis, on framework.Shape) framework.Array[T] {
	s := h.slopes.Spectrum(basis, on)
	kernel.Mul(s.Data, s.Data, s.Data, 1)
	return s
}
