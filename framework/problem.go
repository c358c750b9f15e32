package framework

import (
	"errors"
	"fmt"
	"math"
)

// DataTerm measures the misfit between a prediction and the data.
type DataTerm[T Float] interface {
	Function[T]
	// Observed returns the data, with excluded entries set to zero.
	Observed() Array[T]
}

// Refittable is a data term that can be made again for other data, which
// choosing weights needs.
type Refittable[T Float] interface {
	// Weights returns one for each entry, or nil for ones.
	Weights() []T
	Refit(y Array[T], weights []T) (DataTerm[T], error)
}

// Regularizer is the term Lambda·Penalty(Transform x).
type Regularizer[T Float] struct {
	Name string // for messages
	// Lambda is the weight; 0 switches the term off. Any positive value gives the same constraint.
	Lambda    float64
	Transform Operator[T] // nil is the identity
	Penalty   Function[T]
}

// Of returns the regularizer that acts on B x instead of x.
func (r Regularizer[T]) Of(b Operator[T]) (Regularizer[T], error) {
	var err error
	if r.Transform == nil {
		r.Transform = b
	} else {
		r.Transform, err = Chain(b, r.Transform)
	}
	return r, err
}

// Problem is: minimise Data(Operator x) + the sum of the Regularizers.
type Problem[T Float] struct {
	Operator     Operator[T] // nil is the identity, which is denoising
	Data         DataTerm[T]
	Regularizers []Regularizer[T]
}

// Shape returns the unknown's shape.
func (p Problem[T]) Shape() Shape {
	if p.Operator != nil {
		return p.Operator.InShape()
	}
	return p.Data.Observed().Shape
}

// Bounds returns the interval that the Interval constraints on x itself leave. Its ends may be infinite.
func (p Problem[T]) Bounds() (lo, hi float64) {
	lo, hi = math.Inf(-1), math.Inf(1)
	for _, r := range p.Regularizers {
		if box, ok := r.Penalty.(Interval); ok && r.Transform == nil && r.Lambda > 0 {
			a, b := box.Bounds()
			lo, hi = max(lo, a), min(hi, b)
		}
	}
	return lo, hi
}

// Validate checks that the parts fit together.
func (p Problem[T]) Validate() error {
	if p.Data == nil {
		return errors.New("the problem has no data term")
	}
	y := p.Data.Observed()
	if err := y.Validate(); err != nil {
		return fmt.Errorf("data: %w", err)
	}
	if p.Operator != nil && !p.Operator.OutShape().Equal(y.Shape) {
		return fmt.Errorf("the operator gives shape %v, but the data have shape %v", p.Operator.OutShape(), y.Shape)
	}
	for i, r := range p.Regularizers {
		switch {
		case r.Penalty == nil:
			return fmt.Errorf("regularizer %d has no penalty", i)
		case !(r.Lambda >= 0) || math.IsInf(r.Lambda, 1):
			return fmt.Errorf("regularizer %d (%s) has lambda %v; it must be finite and at least 0", i, r.Name, r.Lambda)
		case r.Transform != nil && !r.Transform.InShape().Equal(p.Shape()):
			return fmt.Errorf("regularizer %d (%s) takes shape %v, but the unknown has shape %v", i, r.Name, r.Transform.InShape(), p.Shape())
		}
	}
	if lo, hi := p.Bounds(); lo > hi {
		return fmt.Errorf("the constraints contradict each other: no value is at least %g and at most %g", lo, hi)
	}
	return nil
}
