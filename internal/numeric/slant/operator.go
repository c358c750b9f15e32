package slant

import (
	"sync"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
)

// Operator is a Stack between arrays whose last axis holds the samples.
type Operator[T framework.Float] struct {
	in, out framework.Shape
	stack   func() Stack[T]
	taps    int
	// These are of the pass under way.
	pass     *Pass[T]
	dst, row []T
}

// NewOperator asks for the paths, of which there are count, at its first use.
func NewOperator[T framework.Float](
	in, out framework.Shape,
	count int,
	paths func() []Path,
	interpolation Interpolation,
) *Operator[T] {
	lines := func(s framework.Shape) Lines { return Lines{s[:len(s)-1].Size(), s[len(s)-1]} }
	stack := sync.OnceValue(func() Stack[T] { return New[T](lines(in), lines(out), paths(), interpolation) })
	return &Operator[T]{in: in, out: out, stack: stack, taps: count * int(interpolation)}
}

// InShape implements framework.Operator.
func (o *Operator[T]) InShape() framework.Shape { return o.in }

// OutShape implements framework.Operator.
func (o *Operator[T]) OutShape() framework.Shape { return o.out }

// Workspace implements framework.WorkspaceUser.
func (o *Operator[T]) Workspace() int {
	const bytesForTap = 160 // in both directions, while they are sorted
	return 2*max(o.in.Size(), o.out.Size()) + o.taps*bytesForTap/kernel.Size[T]()
}

// Forward implements framework.Operator.
func (o *Operator[T]) Forward(dst, x []T) error { return o.run(o.stack().Forward, dst, x) }

// Adjoint implements framework.Operator.
func (o *Operator[T]) Adjoint(dst, y []T) error { return o.run(o.stack().Adjoint, dst, y) }

func (o *Operator[T]) run(pass *Pass[T], dst, src []T) error {
	o.pass, o.dst = pass, dst
	pass.lay(&o.row, src, pass.in.Samples)
	parallel.Run(pass.out.Count, o)
	return nil
}

// Do implements parallel.Task.
func (o *Operator[T]) Do(_, line int) { o.pass.line(o.dst[line*o.pass.out.Samples:], o.row, line) }

// Traits implements framework.TraitDeclarer.
func (o *Operator[T]) Traits() framework.Traits[T] {
	return framework.Traits[T]{Domain: framework.TraceDomain}
}
