package framework

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Chain returns the operator that applies the given ones in order, the first
// one first. It offers whatever optional interface follows from theirs.
func Chain[T Float](ops ...Operator[T]) (Operator[T], error) {
	return kernel.Instance[func([]Operator[T]) (Operator[T], error)](chainConstructors())(ops)
}

//go:noinline
func chainConstructors() (single, double any) { return newChain[float32], newChain[float64] }

func newChain[T Float](ops []Operator[T]) (Operator[T], error) {
	if len(ops) == 0 || slices.Contains(ops, nil) {
		return nil, errors.New("a chain needs at least one operator, and none may be nil")
	}
	for i, op := range ops[1:] {
		if out := ops[i].OutShape(); !out.Equal(op.InShape()) {
			return nil, fmt.Errorf("operator %d gives shape %v, but operator %d takes %v", i, out, i+1, op.InShape())
		}
	}
	whole := ops[len(ops)-1]
	for _, op := range slices.Backward(ops[:len(ops)-1]) {
		whole = &chain[T]{first: op, rest: whole}
	}
	return whole, nil
}

type chain[T Float] struct {
	first, rest Operator[T]
	between     []T
	unmasked    Operator[T] // kept so that each call of Unmask returns the same one
}

func (c *chain[T]) InShape() Shape  { return c.first.InShape() }
func (c *chain[T]) OutShape() Shape { return c.rest.OutShape() }

func (c *chain[T]) buffer() []T {
	if c.between == nil {
		c.between = kernel.Alloc[T](c.first.OutShape().Size())
	}
	return c.between
}

func (c *chain[T]) Forward(dst, x []T) error {
	if err := c.first.Forward(c.buffer(), x); err != nil {
		return err
	}
	return c.rest.Forward(dst, c.between)
}

func (c *chain[T]) Adjoint(dst, y []T) error {
	if err := c.rest.Adjoint(c.buffer(), y); err != nil {
		return err
	}
	return c.first.Adjoint(dst, c.between)
}

func (c *chain[T]) NormBound() float64 {
	if bound := normBound(c.first) * normBound(c.rest); !math.IsNaN(bound) {
		return bound
	}
	return 0 // one part is zero, and the other unknown
}

// Sign counts a chain with a signed part as signed, though the negative entries may cancel.
func (c *chain[T]) Sign() Sign {
	first, rest := SignOf(c.first), SignOf(c.rest)
	if first == HasNegativeEntry || rest == HasNegativeEntry {
		return HasNegativeEntry
	}
	return min(first, rest)
}

func (c *chain[T]) Unmask() (Operator[T], []T) {
	masked, ok := c.rest.(Masked[T])
	if !ok {
		return nil, nil
	}
	middle, gains := masked.Unmask()
	if middle == nil {
		return c.first, gains
	}
	if c.unmasked == nil {
		c.unmasked = &chain[T]{first: c.first, rest: middle}
	}
	return c.unmasked, gains
}

func (c *chain[T]) Workspace() int {
	return c.first.OutShape().Size() + Workspace(c.first) + Workspace(c.rest)
}

// Workspace returns the number of entries of working memory that the operator declares.
func Workspace[T Float](op Operator[T]) int {
	if w, ok := op.(WorkspaceUser); ok {
		return w.Workspace()
	}
	return 0
}

// Window returns the part of the operator's input that lies under the data: all
// of it, unless the operator is Windowed.
func Window[T Float](op Operator[T]) (start []int, shape Shape) {
	if w, ok := op.(Windowed); ok {
		return w.Window()
	}
	return make([]int, len(op.InShape())), op.InShape()
}

// Window follows the windows through the chain as far as it stays on one grid.
func (c *chain[T]) Window() (start []int, shape Shape) {
	start, shape = Window(c.first)
	if !shape.Equal(c.first.OutShape()) {
		return start, shape
	}
	inner, shape := Window(c.rest)
	start = slices.Clone(start)
	for axis := range start {
		start[axis] += inner[axis]
	}
	return start, shape
}

// multiplies reports whether the two spectra act on the same frequencies.
func (c *chain[T]) multiplies(basis Basis, on Shape) bool {
	return FitOf(c.first, basis, on) == Diagonal && FitOf(c.rest, basis, on) != NoFit
}

func (c *chain[T]) Fit(basis Basis, on Shape) Fit {
	switch first := FitOf(c.first, basis, on); {
	case c.multiplies(basis, on):
		return FitOf(c.rest, basis, on)
	case math.IsInf(normBound(c.rest), 1):
		return NoFit
	case first >= Exact && IsIsometry(c.rest):
		return Exact
	default:
		return min(first, UpperBound)
	}
}

func (c *chain[T]) Spectrum(basis Basis, on Shape) Array[T] {
	first := c.first.(Spectral[T]).Spectrum(basis, on)
	if !c.multiplies(basis, on) {
		scaled, bound := NewArray[T](first.Shape...), normBound(c.rest)
		kernel.Scale(scaled.Data, first.Data, bound*bound)
		return scaled
	}
	rest := c.rest.(Spectral[T]).Spectrum(basis, on)
	shape := slices.Clone(first.Shape)
	for axis := range shape {
		shape[axis] = max(shape[axis], rest.Shape[axis])
	}
	product, factor := NewArray[T](shape...), NewArray[T](shape...)
	grid.Pull[T](grid.Broadcast(shape, first.Shape)).Apply(product.Data, first.Data)
	grid.Pull[T](grid.Broadcast(shape, rest.Shape)).Apply(factor.Data, rest.Data)
	kernel.Mul(product.Data, product.Data, factor.Data, 1)
	return product
}
