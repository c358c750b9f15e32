package diff

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/fused"
	"github.com/recon/recon/internal/numeric/kernel"
)

// matrices is one tile, with a worker's memory for it. Its planes are those of v, of K x, and of v less its prox.
type matrices[T framework.Float] struct {
	of          *curvature[T]
	norm        Schatten[T]
	lo, n       int
	v, image, u [][]T
	// ahead and behind are 1 where an entry has a neighbour on that side, along each direction.
	ahead, behind, ownMasks [][]T
	copies                  [3][]T
	ones, spare             []T
}

func newMatrices[T framework.Float](of *curvature[T]) *matrices[T] {
	planes := func(count int) (all [][]T) {
		for range count {
			all = append(all, kernel.Alloc[T](of.tile))
		}
		return all
	}
	rank := len(of.op.directions)
	m := &matrices[T]{of: of, norm: of.norm, v: make([][]T, of.planes), image: planes(of.planes), u: planes(of.planes)}
	m.ahead, m.behind, m.ownMasks, m.copies = make([][]T, rank), make([][]T, rank), planes(2*rank), [3][]T(planes(3))
	m.ones, m.spare = kernel.Alloc[T](of.tile), kernel.Alloc[T](of.tile)
	kernel.Fill(m.ones, 1)
	return m
}

// open moves to the tile at lo. v may be nil.
func (m *matrices[T]) open(v []T, lo int) {
	m.lo, m.n = lo, min(m.of.tile, m.of.op.size-lo)
	for k := range m.u {
		if m.u[k], m.image[k] = m.u[k][:m.n], m.image[k][:m.n]; v != nil {
			m.v[k] = v[k*m.of.op.size+lo:][:m.n]
		}
	}
	for k, d := range m.of.op.directions {
		// An entry has a predecessor if the one a stride before it, on a periodic array, has a successor.
		m.ahead[k], m.behind[k] = m.inside(k, lo%d.period, m.ownMasks[2*k]), m.inside(k, lo%d.period+d.period-d.stride, m.ownMasks[2*k+1])
	}
}

// inside returns 1 for each entry from some one on that has a successor along a direction. It may use the buffer.
func (m *matrices[T]) inside(k, first int, buffer []T) []T {
	d, end := m.of.op.directions[k], first+m.n
	if m.of.masks[k] != nil {
		return m.of.masks[k][first:end]
	} else if from, to := d.segment(first, end); from == first && to == end {
		return m.ones[:m.n]
	}
	clear(buffer)
	for from, to := d.segment(first, end); from < to; from, to = d.segment(to, end) {
		kernel.Fill(buffer[from-first:to-first], 1)
	}
	return buffer[:m.n]
}

// shifted returns the tile's entries of x at some offset. Those beyond the array are masked, and come from the k-th copy.
func (m *matrices[T]) shifted(x []T, offset, k int) []T {
	first := m.lo + offset
	if first >= 0 && first+m.n <= len(x) {
		return x[first:]
	}
	clear(m.copies[k])
	copy(m.copies[k][min(m.n, max(0, -first)):], x[min(len(x), max(0, first)):])
	return m.copies[k]
}

// differentiate sets the image to K x.
func (m *matrices[T]) differentiate(x []T) {
	directions, own := m.of.op.directions, x[m.lo:]
	mixed := m.image[len(directions):]
	for a, d := range directions {
		next := m.shifted(x, d.stride, 0)
		kernel.SecondDifference(m.image[a], next, own, m.shifted(x, -d.stride, 1), m.ahead[a], m.behind[a], d.scale*d.scale)
		for b := a + 1; b < len(directions); b, mixed = b+1, mixed[1:] {
			other := directions[b]
			kernel.MixedDifference(mixed[0], m.shifted(x, d.stride+other.stride, 1), next, m.shifted(x, other.stride, 2), own,
				m.ahead[a], m.ahead[b], math.Sqrt2*d.scale*other.scale)
		}
	}
}

// relax updates v, and sets u to 2z − v − K·anchor.
func (m *matrices[T]) relax(a *fused.Sweep[T]) {
	if a.Ratio != 0 {
		m.norm.Project(m.u, m.v, a.Step/a.Ratio)
		for k, v := range m.v {
			kernel.Combine(v, v, m.u[k], 1, a.Ratio-1)
		}
	}
	m.norm.Project(m.u, m.v, a.Step)
	for k, v := range m.v {
		kernel.Combine(m.u[k], m.u[k], m.image[k], 1, 1)
		kernel.Combine(v, v, m.u[k], 1-a.Relax, a.Relax)
	}
	m.norm.Project(m.u, m.v, a.Step)
	if a.Anchor != nil {
		m.differentiate(a.Anchor)
	}
	for k, u := range m.u {
		if kernel.Combine(u, m.v[k], u, 1, -2); a.Anchor != nil {
			kernel.Sub(u, u, m.image[k])
		}
	}
}

// addAdjoint sets sum += weight·Kᵀu. The mixed planes of u are zero where K's are.
func (m *matrices[T]) addAdjoint(sum []T, weight float64) {
	add := func(offset int, plane []T, factor float64) {
		first := m.lo + offset
		if from, to := max(0, first), min(len(sum), first+m.n); from < to {
			kernel.Combine(sum[from:to], sum[from:], plane[from-first:], 1, factor)
		}
	}
	directions, part := m.of.op.directions, m.spare[:m.n]
	mixed := m.u[len(directions):]
	for a, d := range directions {
		for side, inside := range [2][]T{m.ahead[a], m.behind[a]} {
			kernel.Mul(part, m.u[a], inside, weight*d.scale*d.scale)
			add(d.stride*(1-2*side), part, 1)
			add(0, part, -1)
		}
		for b := a + 1; b < len(directions); b, mixed = b+1, mixed[1:] {
			other := directions[b]
			factor := weight * math.Sqrt2 * d.scale * other.scale
			add(0, mixed[0], factor)
			add(other.stride, mixed[0], -factor)
			add(d.stride, mixed[0], -factor)
			add(d.stride+other.stride, mixed[0], factor)
		}
	}
}
