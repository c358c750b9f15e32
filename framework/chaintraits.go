package framework

import (
	"math"
	"slices"

	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// This file computes the traits of a chain R·F from those of its first operator F and the rest R.

// Traits returns those that the chain has only if its members allow. Its other methods supply the rest.
func (c *chain[T]) Traits() Traits[T] {
	first, rest := TraitsOf(c.first), TraitsOf(c.rest)
	t := Traits[T]{Domain: rest.Domain, Physical: first.Physical, Structure: first.Structure, Inverse: c.inverse(first, rest)}
	t.Outliers, t.Doubts = first.Outliers || rest.Outliers, first.Doubts
	before, after := gainsOf(c.first), gainsOf(c.rest)
	if after != nil || rest.Domain == PictureDomain {
		t.Domain = first.Domain
	}
	if before != nil { // which leaves the unknown's entries what they are to R
		t.Physical, t.Structure, t.Doubts = rest.Physical, rest.Structure, rest.Doubts
		if after != nil || rest.Domain == PictureDomain {
			t.Domain = PictureDomain
		}
	}
	if _, window := Window(c.first); t.Physical == nil && first.Domain == PictureDomain && window.Equal(c.rest.InShape()) {
		t.Physical = rest.Physical // as F leaves the unknown on R's grid
	}
	if rest.Normal != nil {
		t.Normal = func(dst, x []T) error { return c.normal(dst, x, rest.Normal) }
	}
	switch {
	case rest.RowGains != nil: // R F Fᵀ Rᵀ ≤ ‖F‖²·R Rᵀ
		t.RowGains = scaledRowGains(rest.RowGains, c.first)
	case first.RowGains != nil && t.Domain == first.Domain && c.rest.InShape().Equal(c.OutShape()):
		t.RowGains = scaledRowGains(first.RowGains, c.rest)
	}
	switch {
	case first.Column != nil && after != nil && len(after) == c.OutShape()[0]:
		t.Column = func(dst []T, j int) { first.Column(dst, j); kernel.Mul(dst, dst, after, 1) }
	case rest.Column != nil && before != nil && len(before) == c.InShape()[0]:
		t.Column = func(dst []T, j int) { rest.Column(dst, j); kernel.Scale(dst, dst, float64(before[j])) }
	}
	t.StandardWorkspace = func() (entries int) {
		for _, workspace := range []func() int{first.StandardWorkspace, rest.StandardWorkspace} {
			if workspace != nil {
				entries = max(entries, workspace())
			}
		}
		return entries
	}
	return t
}

// gainsOf returns those of an operator that only multiplies each entry by a gain, and otherwise nil.
func gainsOf[T Float](op Operator[T]) []T {
	if rest, gains := Unmask(op); rest == nil {
		return gains
	}
	return nil
}

func (c *chain[T]) normal(dst, x []T, ofRest func(dst, x []T) error) error {
	if err := c.first.Forward(c.buffer(), x); err != nil {
		return err
	}
	if err := ofRest(kernel.Reserve(&c.back, len(c.between)), c.between); err != nil {
		return err
	}
	return c.first.Adjoint(dst, c.back)
}

func scaledRowGains[T Float](rowGains func() []float64, other Operator[T]) func() []float64 {
	return func() []float64 {
		gains := slices.Clone(rowGains())
		if norm, err := Norm(other); err == nil && norm > 0 { // a failed operator fails again in the solve
			kernel.Scale(gains, gains, norm*norm)
		}
		return gains
	}
}

// inverse needs a member that has one. Of a mask or a blur beside it, only the gain is undone.
func (c *chain[T]) inverse(first, rest Traits[T]) func(x, y []T) error {
	if first.Inverse == nil && rest.Inverse == nil {
		return nil
	}
	if gains := gainsOf(c.rest); first.Inverse != nil && first.Standard != nil && slices.Contains(gains, 0) {
		// The standard method is told which data are missing, and an inverse would take them for zeros.
		return func(x, y []T) error {
			_, err := first.Standard(x, Observation[T]{Data: y}.BeforeGains(gains))
			return err
		}
	}
	orGain := func(op Operator[T], t Traits[T]) func(x, y []T) error {
		if t.Inverse == nil && (gainsOf(op) != nil || t.Domain == PictureDomain && isBlur(op)) {
			return func(x, y []T) error { return undoGain(op, x, Observation[T]{Data: y}) }
		}
		return t.Inverse
	}
	ofFirst, ofRest := orGain(c.first, first), orGain(c.rest, rest)
	if ofFirst == nil || ofRest == nil {
		return nil
	}
	return func(x, y []T) error {
		between := kernel.Alloc[T](c.first.OutShape().Size())
		if err := ofRest(between, y); err != nil {
			return err
		}
		return ofFirst(x, between)
	}
}

// isBlur reports whether an operator has no negative entry, and an output for each entry of its window.
func isBlur[T Float](op Operator[T]) bool {
	_, window := Window(op)
	return window.Equal(op.OutShape()) && SignOf(op) == NoNegativeEntry
}

// undoGain divides by the response to ones of a mask or a blur, and continues the edges over its margin.
func undoGain[T Float](op Operator[T], x []T, y Observation[T]) error {
	gains := kernel.Alloc[T](len(y.Data))
	kernel.Fill(x, 1)
	if err := op.Forward(gains, x); err != nil {
		return err
	}
	start, shape := Window(op)
	grid.Pull[T](grid.Map{Target: op.InShape(), From: shape, Source: func(axis, i int) int {
		return grid.Nearest(i-start[axis], shape[axis])
	}}).Apply(x, y.BeforeGains(gains).Data)
	return nil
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
	middle, gains := Unmask(c.rest)
	switch {
	case gains == nil:
		return nil, nil
	case middle == nil:
		return c.first, gains
	case c.unmasked == nil:
		c.unmasked = &chain[T]{first: c.first, rest: middle}
	}
	return c.unmasked, gains
}

func (c *chain[T]) Workspace() int {
	buffers := 1
	if TraitsOf(c.rest).Normal != nil {
		buffers++
	}
	return buffers*c.first.OutShape().Size() + Workspace(c.first) + Workspace(c.rest)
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
	first := TraitsOf(c.first).Spectrum(basis, on)
	if !c.multiplies(basis, on) {
		scaled, bound := NewArray[T](first.Shape...), normBound(c.rest)
		kernel.Scale(scaled.Data, first.Data, bound*bound)
		return scaled
	}
	rest := TraitsOf(c.rest).Spectrum(basis, on)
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
