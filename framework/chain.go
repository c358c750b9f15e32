package framework

import (
	"errors"
	"fmt"
	"slices"

	"github.com/recon/recon/internal/numeric/kernel"
)

// Chain returns the operator that applies the given ones in order, the first
// one first. It has whatever Traits follow from theirs, and leaves out identities.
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
		switch {
		case TraitsOf(op).Identity:
		case TraitsOf(whole).Identity:
			whole = op
		default:
			whole = &chain[T]{first: op, rest: whole}
		}
	}
	return whole, nil
}

type chain[T Float] struct {
	first, rest   Operator[T]
	between, back []T
	unmasked      Operator[T] // kept so that each call of Unmask returns the same one
	traits        *Traits[T]  // kept, as each would otherwise ask for those of the rest many times
}

func (c *chain[T]) InShape() Shape  { return c.first.InShape() }
func (c *chain[T]) OutShape() Shape { return c.rest.OutShape() }

func (c *chain[T]) buffer() []T { return kernel.Reserve(&c.between, c.first.OutShape().Size()) }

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
