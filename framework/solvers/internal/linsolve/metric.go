package linsolve

import (
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Frame is a basis on a grid, with how well the operators' spectra fit in it.
type Frame struct {
	Basis framework.Basis
	grid  framework.Shape
	Fit   framework.Fit
}

// BestFrame returns the frame in which the worst fit is best. An operator
// without a spectrum counts as bounded by its norm.
func BestFrame[T framework.Float](m *model.Model[T]) (best Frame) {
	fast := slices.Clone(m.Shape)
	for axis, n := range fast {
		fast[axis] = fft.FastLength(n, axis == len(fast)-1)
	}
	for _, on := range []framework.Shape{fast, m.Shape} {
		for _, basis := range []framework.Basis{framework.Cosine, framework.Fourier} {
			f := Frame{basis, on, framework.Exact}
			for _, t := range m.Terms {
				if t.Op == nil {
					continue
				}
				fit := framework.FitOf(t.Op, basis, on)
				if fit == framework.NoFit {
					fit = framework.UpperBound
				}
				f.Fit = min(f.Fit, fit)
			}
			// An exact solve needs no padding, and is worth an awkward size.
			if f.Fit > best.Fit || f.Fit == framework.Exact && !best.grid.Equal(m.Shape) {
				best = f
			}
		}
	}
	return best
}

// Metric is M = Σ ρᵢ Mᵢ + μ, where Mᵢ is KᵢᵀKᵢ as nearly as the frame can hold it
// and the small μ keeps M invertible.
type Metric[T framework.Float] struct {
	Model *model.Model[T]
	Frame
	Plan      fft.Plan[T] // nil if every Mᵢ is a constant
	tables    [][]T       // Mᵢ in the plan's order, or nil for a constant
	constants []float64   // the constant, or a bound on the table
	Floor     float64     // μ
	// Damping is the least share of the largest gain that μ has. With 1, M bounds the operators whatever their spectra
	// say.
	Damping float64
	Gain    []T             // 1/M
	scalar  float64         // 1/M without a plan
	View    *fft.View[T]    // of the unknown, on the plan's grid
	On      framework.Shape // that grid
	Axes    []int           // which it transforms
	// To measure a move, it is continued over the grid by reflection.
	reflect   *grid.Remap[T]
	reflected []T
}

// NewMetric returns the model's metric, from its cache if it has one.
func NewMetric[T framework.Float](m *model.Model[T]) *Metric[T] {
	if m.Cache == nil {
		return BuildMetric(m)
	}
	c, ok := (*m.Cache).(*Metric[T])
	if !ok {
		c = BuildMetric(m)
	}
	c.Model, c.Damping, *m.Cache = m, 0, c
	return c
}

// BuildMetric returns a metric that nothing else shares.
func BuildMetric[T framework.Float](m *model.Model[T]) *Metric[T] {
	c := &Metric[T]{Model: m, Frame: BestFrame(m), tables: make([][]T, len(m.Terms))}
	spectra := make([]framework.Array[T], len(m.Terms))
	var axes []int
	for i, t := range m.Terms {
		if t.Op != nil && framework.FitOf(t.Op, c.Basis, c.grid) != framework.NoFit {
			spectra[i] = t.Traits.Spectrum(c.Basis, c.grid)
		}
		if len(spectra[i].Data) == 1 {
			c.constants = append(c.constants, float64(spectra[i].Data[0]))
		} else {
			c.constants = append(c.constants, m.NormSquared(t))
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

func (c *Metric[T]) arrange(spectra []framework.Array[T], axes []int) {
	on := slices.Clone(c.Model.Shape)
	for _, axis := range axes {
		on[axis] = c.grid[axis]
	}
	if c.Basis == framework.Cosine {
		c.Plan = fft.Cosine[T](on, axes)
	} else {
		c.Plan = fft.Fourier[T](on, axes)
	}
	c.View, c.On, c.Axes = c.Plan.View(c.Model.Shape), on, axes
	for i, s := range spectra {
		if len(s.Data) > 1 {
			c.tables[i] = c.Plan.Arrange(s.Data, s.Shape, c.Model.Image(c.Model.Len))
			c.Model.Recycle(s.Data)
		}
	}
	c.Gain = c.Plan.NewTable()
}

// Weigh sets the ρᵢ.
func (c *Metric[T]) Weigh(rho []float64) {
	var constant, largest float64
	for i, table := range c.tables {
		largest += rho[i] * c.constants[i]
		if table == nil {
			constant += rho[i] * c.constants[i]
		}
	}
	// The floor bounds the condition number by what the precision resolves.
	const roundings, leastShare = 10, 1e-11
	c.Floor = max(0, max(roundings*kernel.Epsilon[T](), leastShare, c.Damping)*model.PositiveOr(largest, 1)-constant)
	c.scalar = 1 / (constant + c.Floor)
	if c.Plan == nil {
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
			kernel.Combine(c.Gain, sum, next, a, b)
			sum, next, a, b = c.Gain, table, 1, rho[i]
		}
	}
	kernel.ReciprocalOfSum(c.Gain, sum, next, a, b, constant+c.Floor, c.Floor)
}

// Solve sets dst = M⁻¹ src. dst may be src.
func (c *Metric[T]) Solve(dst, src []T) {
	if c.Plan == nil {
		kernel.Scale(dst, src, c.scalar)
	} else {
		c.Plan.Filter(c.View.Of(dst), c.View.Of(src), c.Gain, nil)
	}
}

// Energy returns dᵀMᵢd. It uses the model's Image.
func (c *Metric[T]) Energy(i int, d []T) float64 {
	if c.tables[i] == nil {
		return c.constants[i] * kernel.Dot(d, d)
	}
	md := c.Model.Image(c.Model.Len)
	if c.View == nil {
		c.Plan.Filter(fft.Whole(md), fft.Whole(d), c.tables[i], nil)
	} else {
		if c.reflect == nil {
			c.reflect, c.reflected = grid.Pull[T](grid.Window(c.On, c.Model.Shape, nil, grid.Mirror)), kernel.Alloc[T](c.On.Size())
		}
		c.reflect.Apply(c.reflected, d)
		c.Plan.Filter(c.View.Of(md), fft.Whole(c.reflected), c.tables[i], nil)
	}
	return max(0, kernel.Dot(d, md))
}
