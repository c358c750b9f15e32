// Package blocks holds the operators of an unknown that is a sum of components. Solvers treat each by itself where they can.
package blocks

import (
	"cmp"
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Sum is K(S₁z₁ + S₂z₂ + …), for the vector that holds the z in a row.
type Sum[T framework.Float] struct {
	*Layout[T]
	outer    framework.Operator[T] // nil for the identity
	unmasked framework.Operator[T]
	whole    []T
}

// Block is one component's place in the vector, and the operator S, or nil, that makes its share of the unknown.
type Block[T framework.Float] struct {
	From, To int
	Shape    framework.Shape
	Op       framework.Operator[T]
}

// Layout is the components of an unknown.
type Layout[T framework.Float] struct {
	Unknown framework.Shape
	Blocks  []Block[T]
	share   []T
}

// Add appends a component.
func (l *Layout[T]) Add(shape framework.Shape, op framework.Operator[T]) {
	from := l.InShape()[0]
	l.Blocks = append(l.Blocks, Block[T]{from, from + shape.Size(), shape, op})
}

// InShape is that of the vector.
func (l *Layout[T]) InShape() framework.Shape {
	if l.Blocks == nil {
		return framework.Shape{0}
	}
	return framework.Shape{l.Blocks[len(l.Blocks)-1].To}
}

// Share sets dst to S z.
func (b Block[T]) Share(dst, vector []T) error {
	if b.Op != nil {
		return b.Op.Forward(dst, vector[b.From:b.To])
	}
	copy(dst, vector[b.From:b.To])
	return nil
}

// Total sets dst to the unknown.
func (l *Layout[T]) Total(dst, vector []T) error {
	err := l.Blocks[0].Share(dst, vector)
	for _, b := range l.Blocks[1:] {
		share := vector[b.From:b.To]
		if b.Op != nil && err == nil {
			share = kernel.Reserve(&l.share, len(dst))
			err = b.Share(share, vector)
		}
		if err == nil {
			kernel.Combine(dst, dst, share, 1, 1)
		}
	}
	return err
}

// Then returns the operator that applies another, which may be nil, to the unknown.
func (l *Layout[T]) Then(outer framework.Operator[T]) *Sum[T] {
	return &Sum[T]{Layout: l, outer: outer}
}

// OutShape implements framework.Operator.
func (s *Sum[T]) OutShape() framework.Shape {
	if s.outer == nil {
		return s.Unknown
	}
	return s.outer.OutShape()
}

// Forward implements framework.Operator.
func (s *Sum[T]) Forward(dst, vector []T) error {
	if s.outer == nil {
		return s.Total(dst, vector)
	}
	if err := s.Total(kernel.Reserve(&s.whole, s.Unknown.Size()), vector); err != nil {
		return err
	}
	return s.outer.Forward(dst, s.whole)
}

// Adjoint implements framework.Operator.
func (s *Sum[T]) Adjoint(dst, y []T) (err error) {
	if s.outer != nil {
		err, y = s.outer.Adjoint(kernel.Reserve(&s.whole, s.Unknown.Size()), y), s.whole
	}
	for _, b := range s.Blocks {
		if b.Op == nil {
			copy(dst[b.From:b.To], y)
		} else if err == nil {
			err = b.Op.Adjoint(dst[b.From:b.To], y)
		}
	}
	return err
}

// Of returns K S for one component, which is nil for the identity.
func (s *Sum[T]) Of(b Block[T]) framework.Operator[T] {
	if b.Op == nil || s.outer == nil {
		return cmp.Or(b.Op, s.outer)
	}
	both, _ := framework.Chain(b.Op, s.outer) // their shapes fit
	return both
}

// Traits implements framework.TraitDeclarer.
func (s *Sum[T]) Traits() (t framework.Traits[T]) {
	t.NormBound = func() (bound float64) {
		for _, b := range s.Blocks {
			switch own := framework.TraitsOf(s.Of(b)); {
			case own.Identity:
				bound = math.Hypot(bound, 1)
			case own.NormBound == nil:
				return math.Inf(1)
			default:
				bound = math.Hypot(bound, own.NormBound())
			}
		}
		return bound
	}
	t.Workspace = func() int {
		entries := 2*s.Unknown.Size() + framework.Workspace(s.outer)
		for _, b := range s.Blocks {
			entries += framework.Workspace(b.Op)
		}
		return entries
	}
	t.Unmask = func() (framework.Operator[T], []T) {
		rest, gains := framework.Unmask(s.outer)
		if s.unmasked == nil {
			s.unmasked = s.Then(rest)
		}
		return s.unmasked, gains
	}
	return t
}

// Own is B z for one component, in which B may be nil.
type Own[T framework.Float] struct {
	// Block has B as its operator.
	Block[T]
	layout *Layout[T]
}

// On returns the operator that applies another, which may be nil, to the k-th component.
func (l *Layout[T]) On(k int, op framework.Operator[T]) *Own[T] {
	own := &Own[T]{l.Blocks[k], l}
	own.Op = op
	return own
}

// InShape implements framework.Operator.
func (o *Own[T]) InShape() framework.Shape { return o.layout.InShape() }

// OutShape implements framework.Operator.
func (o *Own[T]) OutShape() framework.Shape {
	if o.Op == nil {
		return o.Shape
	}
	return o.Op.OutShape()
}

// Forward implements framework.Operator.
func (o *Own[T]) Forward(dst, vector []T) error { return o.Share(dst, vector) }

// Adjoint implements framework.Operator.
func (o *Own[T]) Adjoint(dst, y []T) error {
	clear(dst)
	if o.Op != nil {
		return o.Op.Adjoint(dst[o.From:o.To], y)
	}
	copy(dst[o.From:o.To], y)
	return nil
}

// Workspace implements framework.WorkspaceUser.
func (o *Own[T]) Workspace() int { return framework.Workspace(o.Op) }

// Inner returns a transform as it acts on its own array, which may be a component. It is nil for the identity.
func Inner[T framework.Float](transform framework.Operator[T]) framework.Operator[T] {
	if own, ok := transform.(*Own[T]); ok {
		return own.Op
	}
	return transform
}
