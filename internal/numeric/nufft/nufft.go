// Package nufft evaluates the Fourier transform of a picture or a volume at arbitrary frequencies, to about 1e-5.
//
// It interpolates on a grid of twice the size, with the kernel of Barnett, Magland and af Klinteberg, "A parallel non-uniform
// fast Fourier transform library based on an 'exponential of semicircle' kernel".
package nufft

import (
	"math"
	"slices"

	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
)

const (
	width = kernel.StencilWidth
	// steepness is the paper's β for this oversampling.
	oversampling, steepness = 2, 2.30 * width
	// A band of the grid is so many rows, or planes, that the stencils of one do not reach the next but one.
	bandWidth = 8
)

// Plan is y(k) = Σ x(j)·exp(−2πi Σ k·(j − n/2)/n) / √size at some points k, in cycles for the field of view. It is not safe for concurrent use.
type Plan[T kernel.Float] struct {
	*layout[T]
	transform   *fft.Complex[T]
	image, grid kernel.Planar[T]
	sorted      []T // the points' values, as pairs

	values []T
	// parity is that of the bands being spread, or −1 while gathering.
	parity int
}

// layout is what forks share.
type layout[T kernel.Float] struct {
	shape      []int
	gridSize   int
	correction []T // undoes the kernel's taper
	stencils   kernel.Stencils[T]
	order      []int32 // the number of each sorted point
	bands      []int   // where each band's sorted points start, and then their count
}

func taper(distance float64) float64 {
	z := 2 * distance / width
	return math.Exp(steepness * (math.Sqrt(max(0, 1-z*z)) - 1))
}

// New takes a shape of two or three axes, and a finite coordinate along each of them for every point.
func New[T kernel.Float](shape []int, points []float64) *Plan[T] {
	l := &layout[T]{shape: shape, correction: []T{T(1 / math.Sqrt(float64(grid.Size(shape))))}}
	var placements []fft.Placement
	for axis, n := range shape {
		p := fft.Placement{Axis: axis, Length: fft.FastSize(max(oversampling*n, 2*width))}
		// The grid goes on past its period, so that no stencil has to wrap around.
		for k := range p.Length + kernel.StencilRow {
			p.Out = append(p.Out, k%p.Length)
		}
		p.In, l.correction = fft.Centred(n, p.Length), outerProduct(l.correction, corrections(n, p.Length))
		placements = append(placements, p)
	}
	transform := fft.NewComplex[T](shape, placements)
	l.gridSize = grid.Size(transform.OutShape())
	l.place(points, transform.OutShape())
	return &Plan[T]{layout: l, transform: transform}
}

// Workspace returns about how many entries a plan takes, and how many each Fork does.
func Workspace(shape []int, points int) (plan, fork int) {
	size := 1
	for _, n := range shape {
		size *= fft.FastSize(max(oversampling*n, 2*width)) + kernel.StencilRow
	}
	return points*(kernel.StencilRow+2*width+3) + grid.Size(shape), 4*size + 2*points
}

// Fork returns the same transform with working memory of its own.
func (p *Plan[T]) Fork() *Plan[T] { return &Plan[T]{layout: p.layout, transform: p.transform.Fork()} }

// corrections returns the inverse of the kernel's transform at each of n pixels.
func corrections(n, length int) []float64 {
	// The kernel is even and all but zero at its ends, so the midpoint rule is as exact as the transform itself.
	const perCell = 8
	factors := make([]float64, n)
	for j := range factors {
		for i := range perCell * width / 2 {
			x := (float64(i) + 0.5) / perCell
			factors[j] += 2 * taper(x) * math.Cos(2*math.Pi*x*float64(j-n/2)/float64(length))
		}
		factors[j] = perCell / factors[j]
	}
	return factors
}

func outerProduct[T kernel.Float](a []T, b []float64) (product []T) {
	for _, v := range a {
		for _, w := range b {
			product = append(product, v*T(w))
		}
	}
	return product
}

// place sorts the points by band, and within one by their place along the next axis, and makes their stencils.
func (l *layout[T]) place(points []float64, padded []int) {
	rank := len(l.shape)
	count := len(points) / rank
	// locate returns a stencil's first index along an axis, and how far that lies from the point.
	locate := func(point, axis int) (int, float64) {
		length := padded[axis] - kernel.StencilRow
		at := math.Mod(points[point*rank+axis]/float64(l.shape[axis]), 1) * float64(length)
		first := math.Ceil(at - width/2)
		return grid.Wrap(int(first), length), first - at
	}
	blocks := padded[1]/bandWidth + 1
	starts, keys := make([]int, (padded[0]/bandWidth+1)*blocks+1), make([]int32, count)
	for point := range keys {
		band, _ := locate(point, 0)
		block, _ := locate(point, 1)
		keys[point] = int32(band/bandWidth*blocks + block/bandWidth)
		starts[keys[point]+1]++
	}
	for key := range starts {
		if starts[key] += starts[max(0, key-1)]; key%blocks == 0 {
			l.bands = append(l.bands, starts[key])
		}
	}
	l.order = make([]int32, count)
	for point, key := range keys {
		l.order[starts[key]] = int32(point)
		starts[key]++
	}
	s := &l.stencils
	s.Row, s.Starts = padded[rank-1], make([]int, count)
	if rank == 3 {
		s.Plane = padded[1] * padded[2]
	}
	s.Weights = kernel.Alloc[T](count * s.PerPoint())
	parallel.Each(count, 20*s.PerPoint(), func(i int) {
		weights, stride := s.Weights[i*s.PerPoint():], kernel.Size[T]()
		for axis, n := range slices.Backward(padded) {
			first, distance := locate(int(l.order[i]), axis)
			for k := range width {
				weights[k] = T(taper(distance + float64(k)))
			}
			if weights = weights[width:]; axis == rank-1 {
				weights = weights[kernel.StencilRow-width:]
			}
			s.Starts[i], stride = s.Starts[i]+first*stride, stride*n
		}
	})
}

func (p *Plan[T]) prepare() {
	kernel.ReservePlanar(&p.grid, p.gridSize)
	kernel.Reserve(&p.sorted, 2*len(p.order))
}

// Forward sets the points' values, as pairs of their parts.
func (p *Plan[T]) Forward(values []T, x kernel.Planar[T]) {
	p.prepare()
	image := kernel.ReservePlanar(&p.image, len(x.Re))
	kernel.Mul(image.Re, x.Re, p.correction, 1)
	kernel.Mul(image.Im, x.Im, p.correction, 1)
	p.transform.Forward(p.grid, image)
	p.values, p.parity = values, -1
	parallel.Run(len(p.bands)-1, p)
}

// Adjoint applies the conjugate transpose of Forward.
func (p *Plan[T]) Adjoint(x kernel.Planar[T], values []T) {
	p.prepare()
	kernel.Fill(p.grid.Re, 0)
	kernel.Fill(p.grid.Im, 0)
	p.values = values
	for p.parity = 0; p.parity < 2; p.parity++ {
		parallel.Run((len(p.bands)-p.parity)/2, p)
	}
	p.transform.Adjoint(x, p.grid)
	x.MulReal(p.correction)
}

// Do implements parallel.Task.
func (p *Plan[T]) Do(_, band int) {
	if p.parity >= 0 {
		band = 2*band + p.parity
	}
	from, to := p.bands[band], p.bands[band+1]
	stencils, sorted := p.stencils.Part(from, to), p.sorted[2*from:2*to]
	if p.parity < 0 {
		stencils.Gather(sorted, p.grid)
		for i, point := range p.order[from:to] {
			p.values[2*int(point)], p.values[2*int(point)+1] = sorted[2*i], sorted[2*i+1]
		}
		return
	}
	for i, point := range p.order[from:to] {
		sorted[2*i], sorted[2*i+1] = p.values[2*int(point)], p.values[2*int(point)+1]
	}
	stencils.Spread(p.grid, sorted)
}
