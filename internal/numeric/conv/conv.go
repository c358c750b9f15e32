// Package conv convolves arrays: directly, one axis at a time or by FFT,
// whichever costs least.
package conv

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Boundary says how an array continues past its edges.
type Boundary int

// The boundaries. With Open it does not: the output is smaller than the input.
const (
	Reflect Boundary = iota
	Periodic
	Zero
	Open
)

func (b Boundary) edge() grid.Edge {
	return [...]grid.Edge{Reflect: grid.Mirror, Periodic: grid.Wrap, Zero: grid.Zero, Open: grid.Zero}[b]
}

// Method is a way to compute a convolution.
type Method int

// The methods. Tests force each; everything else takes the quickest.
const (
	Quickest Method = iota
	Direct
	FFT
)

// Operator is the convolution with the outer product of some factors.
type Operator[T framework.Float] struct {
	stages    []*stage[T]
	boundary  Boundary
	between   [2][]T
	padded    [2][]T             // shared by the direct stages
	shortLine *Operator[float64] // for Gram
}

// stage is the convolution with one factor, which has the input's rank.
type stage[T framework.Float] struct {
	in, out   framework.Shape
	factor    framework.Array[T]
	axes      []int // where the factor is longer than 1
	boundary  Boundary
	symmetric bool // about its centre, along each axis
	// beyond is, for an open boundary whose margin is cut, how many entries are missing before the input on each axis.
	beyond []int
	method Method
	engine interface {
		apply(dst, src []T, adjoint bool)
	}
}

// New returns the convolution with factors that have the input's rank. If there are
// several, each extends along an axis of its own. With Open, each must fit in the input.
func New[T framework.Float](in framework.Shape, factors []framework.Array[T], boundary Boundary, method Method) *Operator[T] {
	c := &Operator[T]{boundary: boundary}
	for _, factor := range factors {
		s := &stage[T]{in: in, out: slices.Clone(in), factor: factor, boundary: boundary, symmetric: isSymmetric(factor), method: method}
		for axis, k := range factor.Shape {
			if k > 1 {
				s.axes = append(s.axes, axis)
			}
			if boundary == Open {
				s.out[axis] -= k - 1
			}
		}
		if len(s.axes) == 0 || method == Quickest && s.directCost() <= s.fftCost() {
			s.method = Direct
		}
		c.stages, in = append(c.stages, s), s.out
	}
	return c
}

// Convolution is an Operator for callers that need only these methods, and so do not compile the transforms again.
type Convolution[T framework.Float] interface {
	framework.Operator[T]
	framework.Banded
}

// NewConvolution is New behind that interface.
func NewConvolution[T framework.Float](in framework.Shape, factors []framework.Array[T], boundary Boundary, method Method) Convolution[T] {
	type constructor = func(framework.Shape, []framework.Array[T], Boundary, Method) Convolution[T]
	return kernel.Instance[constructor](constructors())(in, factors, boundary, method)
}

//go:noinline
func constructors() (single, double any) { return newConvolution[float32], newConvolution[float64] }

func newConvolution[T framework.Float](in framework.Shape, factors []framework.Array[T], boundary Boundary, method Method) Convolution[T] {
	return New(in, factors, boundary, method)
}

// before returns how far the factor reaches back along each axis: output i sees
// inputs i − before to i + size/2.
func (s *stage[T]) before() []int {
	reach := slices.Clone(s.factor.Shape)
	for axis, k := range reach {
		reach[axis] = k - 1 - k/2
	}
	return reach
}

// grown returns the output shape with times·(size − 1) added to each axis.
func (s *stage[T]) grown(times int) framework.Shape {
	shape := slices.Clone(s.out)
	for axis, k := range s.factor.Shape {
		shape[axis] += times * (k - 1)
	}
	return shape
}

// InShape implements framework.Operator.
func (c *Operator[T]) InShape() framework.Shape { return c.stages[0].in }

// OutShape implements framework.Operator.
func (c *Operator[T]) OutShape() framework.Shape { return c.stages[len(c.stages)-1].out }

// Forward implements framework.Operator.
func (c *Operator[T]) Forward(dst, x []T) error {
	c.run(dst, x, false)
	return nil
}

// Adjoint implements framework.Operator.
func (c *Operator[T]) Adjoint(dst, y []T) error {
	c.run(dst, y, true)
	return nil
}

// run takes the stages in the same order both ways, as they commute, unless their shapes differ.
func (c *Operator[T]) run(dst, src []T, adjoint bool) {
	last := c.lastMove()
	for i, s := range c.stages {
		to, size := dst, s.out.Size()
		if adjoint && c.boundary == Open {
			s = c.stages[len(c.stages)-1-i]
			size = s.in.Size()
		}
		if i < last {
			to = kernel.Reserve(&c.between[i%2], size)
		}
		switch {
		case s.engine != nil:
		case s.isAxial():
			s.engine = axialPair[T]{newAxial(s, false), newAxial(s, true)}
		case s.method == Direct:
			s.engine = &direct[T]{stage: s, padded: &c.padded}
		case s.isCosine():
			s.engine = newCosine(s)
		default:
			s.engine = newCircular(s)
		}
		s.engine.apply(to, src, adjoint)
		src = to
	}
}

// lastMove returns the stage after which all work in place.
func (c *Operator[T]) lastMove() int {
	last := len(c.stages) - 1
	for last > 0 && c.stages[last].worksInPlace() {
		last--
	}
	return last
}

// Window implements framework.Windowed.
func (c *Operator[T]) Window() (start []int, shape framework.Shape) {
	start = make([]int, len(c.InShape()))
	for _, s := range c.stages {
		for axis, reach := range s.before() {
			if c.boundary == Open {
				start[axis] += reach - s.missing(axis)
			}
		}
	}
	return start, c.OutShape()
}

// Waveforms implements framework.Shifting.
func (c *Operator[T]) Waveforms() [][]T {
	s := c.stages[0]
	if len(c.stages) > 1 || c.boundary != Zero || !slices.Equal(s.axes, []int{len(s.in) - 1}) {
		return nil
	}
	return [][]T{s.factor.Data}
}

// NormBound implements framework.NormBounder, by Schur's test: rows sum to at most
// Σ|h|, and so do columns, except that reflection can count an entry twice on each axis.
func (c *Operator[T]) NormBound() float64 {
	bound := 1 + 8*kernel.Epsilon[T]()
	for _, s := range c.stages {
		bound *= kernel.SumAbs(s.factor.Data)
		if c.boundary == Reflect && !s.symmetric {
			bound *= math.Pow(2, float64(len(s.axes))/2)
		}
	}
	return bound
}

// Sign implements framework.SignDeclarer.
func (c *Operator[T]) Sign() framework.Sign {
	for _, s := range c.stages {
		rounding := kernel.Epsilon[float32]() * kernel.MaxAbs(s.factor.Data) // as in a kernel made by an FFT
		if arrays.SignOf(s.factor.Data, rounding) == framework.HasNegativeEntry {
			return framework.HasNegativeEntry
		}
	}
	return framework.NoNegativeEntry
}

// Workspace implements framework.WorkspaceUser.
func (c *Operator[T]) Workspace() int {
	total, shared := min(c.lastMove(), 2)*c.InShape().Size(), 0
	for _, s := range c.stages {
		switch {
		case s.isAxial():
			total += 2 * blockColumns * len(s.factor.Data)
		case s.method == Direct:
			shared = max(shared, s.grown(1).Size()+s.grown(2).Size())
		default:
			total += 3 * s.fftGrid().Size() * s.laneWaste()
		}
		if len(s.axes) > 1 && c.boundary != Periodic && !s.sumsCosines() {
			total += 3 * s.doubled(s.in).Size()
		}
	}
	return total + shared
}
