package nlos

import (
	"fmt"
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
)

// confocal maps a volume (depths, rows, columns) to histograms (rows, columns, bins):
// each voxel adds albedo/r^power at its range r from each scan point. As
// r² = z² + Δx² + Δy², that is a convolution with a cone between a resampling from z
// to z² and one from r² to r (O'Toole, Lindell and Wetzstein, "Confocal
// non-line-of-sight imaging based on the light-cone transform").
type confocal[T framework.Float] struct {
	confocalGeometry
	mirror bool
	padded framework.Shape // (rows, columns, squares), with room for the cone

	plan         fft.Plan[T]
	cone, work   []T
	voxels, scan resampling[T]
	bound        float64

	// The pass under way: between the work grid and this array.
	side     *resampling[T]
	array    []T
	entering bool
}

// resampling joins each scan point's line of an array to its line of the work grid.
type resampling[T framework.Float] struct {
	rows, cols, offset  int // the array's points, and the first one's row and column in the work grid
	pointStride, stride int
	lines               []line[T]
}

// line is the weights of one entry in the cells from first on.
type line[T framework.Float] struct {
	first   int
	weights []T
}

func newConfocal[T framework.Float](args framework.Args[T], in framework.Space) (framework.Operator[T], error) {
	s, margins := in.Shape, 2*marginOf(args)
	if len(s) != 3 || min(s[1], s[2]) < 2+margins {
		return nil, fmt.Errorf("the volume has shape %v, but must be (depths, rows, columns), with at least %d rows and columns", s, 2+margins)
	}
	g, err := readConfocalGeometry(args, framework.Shape{s[1] - margins, s[2] - margins, 1})
	if err != nil {
		return nil, err
	}
	if s[0] != g.planes {
		return nil, framework.BadParam("depth_step", "the depths need a volume of shape (%d, rows, columns), but it has shape %v", g.planes, s)
	}
	c := &confocal[T]{confocalGeometry: g, mirror: args.Bool("mirror")}
	// The last plane, moved by the longest shift that matters, must not wrap around.
	_, top := c.slab(g.planes - 1)
	shift := min(float64(g.squares.count), c.shift(c.rows+c.margin-1, c.cols+c.margin-1))
	length := max(g.squares.count, min(g.squares.count, int(top)+1)+int(shift)+1)
	c.padded = framework.Shape{fft.FastSize(2*(c.rows+c.margin) - 1), fft.FastSize(2*(c.cols+c.margin) - 1), fft.FastSize(length)}
	return c, c.padded.Validate()
}

func (c *confocal[T]) InShape() framework.Shape  { return c.volume() }
func (c *confocal[T]) OutShape() framework.Shape { return framework.Shape{c.rows, c.cols, c.bins} }

func (c *confocal[T]) Sign() framework.Sign { return framework.NoNegativeEntry }

func (c *confocal[T]) Window() (start []int, shape framework.Shape) {
	return []int{0, c.margin, c.margin}, framework.Shape{c.depths.count, c.rows, c.cols}
}

func (c *confocal[T]) Workspace() int {
	return 3*c.padded.Size() + 2*c.InShape().Size() + c.OutShape().Size()
}

// slab returns the extent of a plane of voxels, counted in cells.
func (c *confocal[T]) slab(plane int) (from, to float64) {
	cell := func(z float64) float64 { return max(0, (z*z-c.squares.first)/c.squares.step) }
	return cell(c.depths.at(plane) - c.depths.step/2), cell(c.depths.at(plane) + c.depths.step/2)
}

// cellRanges returns the ranges between which a cell lies.
func (c *confocal[T]) cellRanges(k int) (near, far float64) {
	return math.Sqrt(c.squares.at(k)), math.Sqrt(c.squares.at(k + 1))
}

// shift returns Δx² + Δy², in cells, for an offset in scan points.
func (c *confocal[T]) shift(rows, cols int) float64 {
	dy, dx := float64(rows)*c.sides[0]/float64(c.rows-1), float64(cols)*c.sides[1]/float64(c.cols-1)
	return (dx*dx + dy*dy) / c.squares.step
}

// planeLine spreads a voxel evenly over its depth.
func (c *confocal[T]) planeLine(plane int) line[T] {
	from, to := c.slab(plane)
	l, z := line[T]{first: min(int(from), c.squares.count)}, c.depths.at(plane)
	for k := l.first; k < min(int(to)+1, c.squares.count); k++ {
		near, far := c.cellRanges(k)
		l.weights = append(l.weights, T(max(0, min(far, z+c.depths.step/2)-max(near, z-c.depths.step/2))/c.depths.step))
	}
	return l
}

// binLines gives each bin its share of the cells, with their fall-off.
func (c *confocal[T]) binLines() []line[T] {
	lines := make([]line[T], c.bins)
	for k := range c.squares.count {
		near, far := c.cellRanges(k)
		for bin, hi := c.reached(near, far); bin < hi; bin++ {
			if lines[bin].weights == nil {
				lines[bin].first = k
			}
			lines[bin].weights = append(lines[bin].weights, T(c.share(bin, near, far)*c.gain(bin)*math.Pow((near+far)/2, -c.power)))
		}
	}
	return lines
}

func (c *confocal[T]) lineOf(grid []T, row, col int) []T {
	return grid[(row*c.padded[1]+col)*c.padded[2]:][:c.padded[2]]
}

func (c *confocal[T]) prepare() {
	whole := c.volume()
	c.voxels = resampling[T]{rows: whole[1], cols: whole[2], pointStride: 1, stride: whole[1:].Size()}
	for plane := range c.planes {
		c.voxels.lines = append(c.voxels.lines, c.planeLine(plane))
	}
	c.scan = resampling[T]{rows: c.rows, cols: c.cols, offset: c.margin, pointStride: c.bins, stride: 1, lines: c.binLines()}
	c.plan, c.work = fft.Fourier[T](c.padded, []int{0, 1, 2}), kernel.Alloc[T](c.padded.Size())
	c.drawCone(c.work)
	c.cone = c.plan.Response(c.work)
}

// drawCone puts the response to one cell into a grid of zeros, with its tip at the origin.
func (c *confocal[T]) drawCone(grid []T) {
	for i := 1 - c.rows - c.margin; i < c.rows+c.margin; i++ {
		for j := 1 - c.cols - c.margin; j < c.cols+c.margin; j++ {
			if shift := c.shift(i, j); shift < float64(c.squares.count) {
				cells := c.lineOf(grid, (i+c.padded[0])%c.padded[0], (j+c.padded[1])%c.padded[1])
				whole, part := math.Modf(shift)
				cells[int(whole)], cells[int(whole)+1] = T(1-part), T(part)
			}
		}
	}
}

func (c *confocal[T]) Forward(dst, x []T) error {
	c.transport(dst, x, &c.scan, &c.voxels, false)
	return nil
}

func (c *confocal[T]) Adjoint(dst, y []T) error {
	c.transport(dst, y, &c.voxels, &c.scan, true)
	return nil
}

func (c *confocal[T]) transport(dst, src []T, to, from *resampling[T], adjoint bool) {
	if c.plan == nil {
		c.prepare()
	}
	c.enter(from, src)
	c.plan.Convolve(fft.Whole(c.work), fft.Whole(c.work), c.cone, adjoint)
	c.leave(to, dst)
}

// enter spreads an array over the work grid, and leave is its adjoint.
func (c *confocal[T]) enter(from *resampling[T], src []T) {
	c.side, c.array, c.entering = from, src, true
	parallel.Run(c.padded[0], c)
}

func (c *confocal[T]) leave(to *resampling[T], dst []T) {
	c.side, c.array, c.entering = to, dst, false
	parallel.Run(to.offset+to.rows, c)
}

// Do resamples one row of scan points.
func (c *confocal[T]) Do(_, row int) {
	if size := c.padded[1:].Size(); c.entering {
		clear(c.work[row*size:][:size])
	}
	r, own := c.side, row-c.side.offset
	for col := 0; own >= 0 && own < r.rows && col < r.cols; col++ {
		entries, cells := c.array[(own*r.cols+col)*r.pointStride:], c.lineOf(c.work, row, col+r.offset)
		if c.entering {
			r.spread(cells, entries)
		} else {
			r.collect(entries, cells)
		}
	}
}

func (r *resampling[T]) spread(cells, entries []T) {
	for i, l := range r.lines {
		if v := entries[i*r.stride]; v != 0 {
			for k, w := range l.weights {
				cells[l.first+k] += w * v
			}
		}
	}
}

func (r *resampling[T]) collect(entries, cells []T) {
	for i, l := range r.lines {
		var sum T
		for k, w := range l.weights {
			sum += w * cells[l.first+k]
		}
		entries[i*r.stride] = sum
	}
}

// NormBound uses that KᵀK has no negative entry: for any positive x, its largest
// eigenvalue is at most max (KᵀK x)/x (Collatz and Wielandt). Power steps tighten that.
func (c *confocal[T]) NormBound() float64 {
	const steps, floor, rounding = 3, 1e-3, 1.01
	if c.bound > 0 {
		return c.bound
	}
	x, next, between := make([]T, c.InShape().Size()), make([]T, c.InShape().Size()), make([]T, c.OutShape().Size())
	kernel.Fill(x, 1)
	for range steps {
		c.transport(between, x, &c.scan, &c.voxels, false)
		c.transport(next, between, &c.voxels, &c.scan, true)
		kernel.DivShifted(x, next, x, 0, kernel.Tiny[T]())
		c.bound = rounding * math.Sqrt(kernel.MaxAbs(x))
		kernel.Scale(x, next, 1/max(kernel.MaxAbs(next), kernel.Tiny[T]()))
		kernel.Clamp(x, x, floor, 1)
	}
	return c.bound
}

func (c *confocal[T]) Traits() framework.Traits[T] {
	return framework.Traits[T]{Domain: framework.TraceDomain}
}
