package nlos

import (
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
	geometry
	// squares is the light-cone grid: cells that are evenly spaced in range².
	squares ladder
	padded  framework.Shape // (squares, rows, columns), with room for the cone

	plan         fft.Plan[T]
	cone         []T
	voxels, scan *resampling[T]
	// byBins has the histograms as (bins, rows, columns), after the margin's rows and columns.
	byBins []T
	bound  float64

	// These are of the transposition under way.
	histograms []T
	toBins     bool
}

// mostCells bounds the light-cone grid along squared range.
const mostCells = 1 << 16

func (g geometry) squaredRanges() (ladder, error) {
	// The nearest plane, which is the thinnest in range², spans two cells.
	near, far, step := g.near(), g.rangeAt(float64(g.bins))+tailSigmas*g.sigma, g.depths.first*g.depths.step
	if g.isFine {
		step *= planesInBin // the bins resolve no more
	}
	if cells := (far*far - near*near) / step; cells > mostCells {
		return ladder{}, framework.BadParam("depth_step", "the light-cone grid would have %.3g planes, and the limit is %d; raise depth_step or min_depth", cells, mostCells)
	}
	return newLadder(near*near, max(far*far, near*near), step), nil
}

func newConfocal[T framework.Float](g geometry) (_ framework.Operator[T], err error) {
	c := &confocal[T]{geometry: g}
	if c.squares, err = g.squaredRanges(); err != nil {
		return nil, err
	}
	// The last plane, moved by the longest shift that matters, must not wrap around.
	_, top := c.slab(g.planes - 1)
	shift := min(float64(c.squares.count), c.shift(c.rows+c.margin-1, c.cols+c.margin-1))
	length := max(c.squares.count, min(c.squares.count, int(top)+1)+int(shift)+1)
	c.padded = framework.Shape{fft.FastSize(length), fft.FastSize(2*(c.rows+c.margin) - 1), fft.FastSize(2*(c.cols+c.margin) - 1)}
	return c, c.padded.Validate()
}

func (c *confocal[T]) InShape() framework.Shape  { return c.shape() }
func (c *confocal[T]) OutShape() framework.Shape { return framework.Shape{c.rows, c.cols, c.bins} }

func (c *confocal[T]) Sign() framework.Sign { return framework.NoNegativeEntry }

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

func (c *confocal[T]) prepare() {
	c.plan = fft.Fourier[T](c.padded, []int{0, 1, 2})
	c.cone = c.plan.Response(c.drawCone())
	var planes []line[T]
	for plane := range c.planes {
		planes = append(planes, c.planeLine(plane))
	}
	c.voxels = newResampling(planes, c.plan, framework.Shape{c.squares.count, c.rows + 2*c.margin, c.cols + 2*c.margin})
	c.scan = newResampling(c.binLines(), c.plan, framework.Shape{c.squares.count, c.rows + c.margin, c.cols + c.margin})
	c.byBins = kernel.Alloc[T](c.bins * c.scan.size)
}

// drawCone returns the response to one cell on the padded grid, with its tip at the origin.
func (c *confocal[T]) drawCone() []T {
	grid, size := kernel.Alloc[T](c.padded.Size()), c.padded[1:].Size()
	for i := 1 - c.rows - c.margin; i < c.rows+c.margin; i++ {
		for j := 1 - c.cols - c.margin; j < c.cols+c.margin; j++ {
			if shift := c.shift(i, j); shift < float64(c.squares.count) {
				cells := grid[(i+c.padded[1])%c.padded[1]*c.padded[2]+(j+c.padded[2])%c.padded[2]:]
				whole, part := math.Modf(shift)
				cells[int(whole)*size], cells[int(whole+1)*size] = T(1-part), T(part)
			}
		}
	}
	return grid
}

func (c *confocal[T]) Forward(dst, x []T) error {
	if c.plan == nil {
		c.prepare()
	}
	c.voxels.spread(x)
	c.plan.Convolve(c.scan.work, c.voxels.work, c.cone, false)
	c.scan.collect(c.byBins)
	c.histograms, c.toBins = dst, false
	parallel.Run(c.rows, c)
	return nil
}

func (c *confocal[T]) Adjoint(dst, y []T) error {
	c.enter(y)
	c.plan.Convolve(c.voxels.work, c.scan.work, c.cone, true)
	c.voxels.collect(dst)
	return nil
}

// enter spreads histograms over the scan's cells.
func (c *confocal[T]) enter(y []T) {
	if c.plan == nil {
		c.prepare()
	}
	clear(c.byBins)
	c.histograms, c.toBins = y, true
	parallel.Run(c.rows, c)
	c.scan.spread(c.byBins)
}

// Do transposes one row of histograms.
func (c *confocal[T]) Do(_, row int) {
	histograms := c.histograms[row*c.cols*c.bins:]
	for bin := range c.bins {
		points := c.byBins[bin*c.scan.size+(row+c.margin)*(c.cols+c.margin)+c.margin:][:c.cols]
		for col := 0; c.toBins && col < len(points); col++ {
			points[col] = histograms[col*c.bins+bin]
		}
		for col := 0; !c.toBins && col < len(points); col++ {
			histograms[col*c.bins+bin] = points[col]
		}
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
		_ = framework.Normal[T](c, next, x, between) // it cannot fail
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
