package model

import (
	"slices"

	"github.com/recon/recon/internal/numeric/fused"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Vector returns zeros, in recycled memory if there is any.
func (m *Model[T]) Vector() []T {
	at := slices.IndexFunc(m.recycled, func(x []T) bool { return len(x) == m.Len })
	if at < 0 {
		return m.Zeros(m.Len)
	}
	x := m.recycled[at]
	m.recycled = slices.Delete(m.recycled, at, at+1)
	kernel.Fill(x, 0)
	return x
}

// Recycle hands over an array that is no longer needed.
func (m *Model[T]) Recycle(x []T) {
	if len(x) == m.Len {
		m.recycled = append(m.recycled, x)
	}
}

// Image returns the model's buffer for one term's K x. Its content lasts until the next View or Normal.
func (m *Model[T]) Image(size int) []T {
	switch {
	case len(m.image) >= size:
	case size <= m.Len:
		m.image = m.Vector()
	default:
		m.image = m.Zeros(m.largest)
	}
	return m.image[:size]
}

// Zeros returns a new array, in the operator's memory if the model borrows from it.
func (s *Shared[T]) Zeros(n int) []T {
	if s.lender != nil {
		if array, giveBack := s.lender.Borrow(n); array != nil {
			s.loans = append(s.loans, giveBack)
			kernel.Fill(array, 0)
			return array
		}
	}
	return kernel.Alloc[T](n)
}

// Borrow takes later arrays from the data term's operator, if it lends any. They must not be used after giveBack.
func (m *Model[T]) Borrow() (giveBack func()) {
	if m.lender, _ = m.Terms[0].Op.(fused.Lender[T]); m.lender == nil {
		return func() {}
	}
	m.spare, m.image, m.recycled = nil, nil, nil
	return func() {
		for _, end := range m.loans {
			end()
		}
		m.lender, m.loans, m.spare, m.image, m.recycled = nil, nil, nil, nil, nil
	}
}

// Lasting returns x, or a copy if it may be borrowed.
func (s *Shared[T]) Lasting(x []T) []T {
	if s.loans == nil {
		return x
	}
	return kernel.Clone(x)
}
