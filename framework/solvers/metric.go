package solvers

import (
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// frame is a basis on a grid, with how well the operators' spectra fit in it.
type frame struct {
	basis framework.Basis
	grid  framework.Shape
	fit   framework.Fit
}

// bestFrame returns the frame in which the worst fit is best. An operator
// without a spectrum counts as bounded by its norm.
func (m *model[T]) bestFrame() (best frame) {
	fast := slices.Clone(m.shape)
	for axis, n := range fast {
		fast[axis] = fft.FastLength(n, axis == len(fast)-1)
	}
	for _, on := range []framework.Shape{fast, m.shape} {
		for _, basis := range []framework.Basis{framework.Cosine, framework.Fourier} {
			f := frame{basis, on, framework.Exact}
			for _, t := range m.terms {
				if t.op == nil {
					continue
				}
				fit := framework.FitOf(t.op, basis, on)
				if fit == framework.NoFit {
					fit = framework.UpperBound
				}
				f.fit = min(f.fit, fit)
			}
			// An exact solve needs no padding, and is worth an awkward size.
			if f.fit > best.fit || f.fit == framework.Exact && !best.grid.Equal(m.shape) {
				best = f
			}
		}
	}
	return best
}

// metric is M = Σ ρᵢ Mᵢ + μ, where Mᵢ is KᵢᵀKᵢ as nearly as the frame can hold it
// and the small μ keeps M invertible.
type metric[T framework.Float] struct {
	*model[T]
	frame
	plan      *fft.Plan[T]    // nil if every Mᵢ is a constant
	tables    [][]T           // Mᵢ in the plan's order, or nil for a constant
	constants []float64       // the constant, or a bound on the table
	floor     float64         // μ
	gain      []T             // 1/M
	scalar    float64         // 1/M without a plan
	view      *fft.View[T]    // of the unknown, on the plan's grid
	on        framework.Shape // that grid
	axes      []int           // which it transforms
	// To measure a move, it is continued over the grid by reflection.
	reflect   *grid.Remap[T]
	reflected []T
}

func newMetric[T framework.Float](m *model[T]) *metric[T] {
	if m.cache == nil {
		return buildMetric(m)
	}
	c, ok := m.cache.metric.(*metric[T])
	if !ok {
		c = buildMetric(m)
	}
	c.model, m.cache.metric = m, c
	return c
}

func buildMetric[T framework.Float](m *model[T]) *metric[T] {
	c := &metric[T]{model: m, frame: m.bestFrame(), tables: make([][]T, len(m.terms))}
	spectra := make([]framework.Array[T], len(m.terms))
	var axes []int
	for i, t := range m.terms {
		if t.op != nil && framework.FitOf(t.op, c.basis, c.grid) != framework.NoFit {
			spectra[i] = t.op.(framework.Spectral[T]).Spectrum(c.basis, c.grid)
		}
		if len(spectra[i].Data) == 1 {
			c.constants = append(c.constants, float64(spectra[i].Data[0]))
		} else {
			c.constants = append(c.constants, m.normSquared(t))
		}
		for axis, n := range spectra[i].Shape {
			if n > 1 && !slices.Contains(axes, axis) {
				axes = append(axes, axis)
			}
		}
	}
	if len(axes) > 0 {
		slices.Sort(axes)
		c.arrange(spectra, axes)
	}
	return c
}

func (c *metric[T]) arrange(spectra []framework.Array[T], axes []int) {
	on := slices.Clone(c.shape)
	for _, axis := range axes {
		on[axis] = c.grid[axis]
	}
	if c.basis == framework.Cosine {
		c.plan = fft.Cosine[T](on, axes)
	} else {
		c.plan = fft.Fourier[T](on, axes)
	}
	c.view, c.on, c.axes = c.plan.View(c.shape), on, axes
	for i, s := range spectra {
		if len(s.Data) > 1 {
			c.tables[i] = c.plan.Arrange(s.Data, s.Shape, c.temporary(0, c.n))
			c.recycle(s.Data)
		}
	}
	c.gain = c.plan.NewTable()
}

// weigh sets the ρᵢ.
func (c *metric[T]) weigh(rho []float64) {
	var constant, largest float64
	for i, table := range c.tables {
		if largest += rho[i] * c.constants[i]; table == nil {
			constant += rho[i] * c.constants[i]
		}
	}
	c.floor = max(0, max(10*kernel.Epsilon[T](), 1e-11)*positiveOr(largest, 1)-constant)
	c.scalar = 1 / (constant + c.floor)
	if c.plan == nil {
		return
	}
	// Tables are added two at a time, and the last pass inverts the sum.
	var sum, next []T
	var a, b float64
	for i, table := range c.tables {
		switch {
		case table == nil:
		case sum == nil:
			sum, next, a = table, table, rho[i]
		case b == 0:
			next, b = table, rho[i]
		default:
			kernel.Combine(c.gain, sum, next, a, b)
			sum, next, a, b = c.gain, table, 1, rho[i]
		}
	}
	kernel.ReciprocalOfSum(c.gain, sum, next, a, b, constant+c.floor, c.floor)
}

// solve sets dst = M⁻¹ src. dst may be src.
func (c *metric[T]) solve(dst, src []T) {
	if c.plan == nil {
		kernel.Scale(dst, src, c.scalar)
	} else {
		c.plan.Filter(c.view.Of(dst), c.view.Of(src), c.gain, nil)
	}
}

// energy returns dᵀMᵢd. It uses the first temporary.
func (c *metric[T]) energy(i int, d []T) float64 {
	if c.tables[i] == nil {
		return c.constants[i] * kernel.Dot(d, d)
	}
	md := c.temporary(0, c.n)
	if c.view == nil {
		c.plan.Filter(fft.Whole(md), fft.Whole(d), c.tables[i], nil)
	} else {
		if c.reflect == nil {
			c.reflect, c.reflected = grid.Pull[T](grid.Window(c.on, c.shape, nil, grid.Mirror)), kernel.Alloc[T](c.on.Size())
		}
		c.reflect.Apply(c.reflected, d)
		c.plan.Filter(c.view.Of(md), fft.Whole(c.reflected), c.tables[i], nil)
	}
	return max(0, kernel.Dot(d, md))
}
