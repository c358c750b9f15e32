// Package banded multiplies by a dictionary whose columns are each one run of rows.
package banded

import (
	"sync"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
)

// Run is a column that is zero outside rows Start to Start + len(Values).
type Run struct {
	Start  int
	Values []float64
}

// Matrix acts along axis 0. It makes its columns at first use.
type Matrix[T framework.Float] struct {
	in, out framework.Shape
	width   int
	entries int
	runs    func() []Run
	// lines holds the rows of the matrix, then those of its transpose.
	lines [2][]kernel.Taps[T]

	active   []kernel.Taps[T]
	dst, src []T
	perPiece int
}

// New returns the matrix with the given number of rows and in[0] columns, which
// have at most the given number of entries in all.
func New[T framework.Float](in framework.Shape, rows, entries int, columns func() []Run) *Matrix[T] {
	out := append(framework.Shape{rows}, in[1:]...)
	return &Matrix[T]{in: in, out: out, width: in[1:].Size(), entries: entries, runs: sync.OnceValue(columns)}
}

// InShape implements framework.Operator.
func (m *Matrix[T]) InShape() framework.Shape { return m.in }

// OutShape implements framework.Operator.
func (m *Matrix[T]) OutShape() framework.Shape { return m.out }

// Forward implements framework.Operator.
func (m *Matrix[T]) Forward(dst, x []T) error { return m.apply(dst, x, 0) }

// Adjoint implements framework.Operator.
func (m *Matrix[T]) Adjoint(dst, y []T) error { return m.apply(dst, y, 1) }

// Workspace implements framework.WorkspaceUser: each entry is kept as a float64,
// and twice with an offset.
func (m *Matrix[T]) Workspace() int { return m.entries * (2 + 24/kernel.Size[T]()) }

// Column implements framework.Explicit.
func (m *Matrix[T]) Column(dst []T, j int) {
	clear(dst)
	run := m.runs()[j]
	for i, v := range run.Values {
		dst[run.Start+i] = T(v)
	}
}

func (m *Matrix[T]) tabulate() {
	m.lines = [2][]kernel.Taps[T]{make([]kernel.Taps[T], m.out[0]), make([]kernel.Taps[T], m.in[0])}
	for j, run := range m.runs() {
		for i, v := range run.Values {
			m.lines[0][run.Start+i].Add(j*m.width, T(v))
			m.lines[1][j].Add((run.Start+i)*m.width, T(v))
		}
	}
}

func (m *Matrix[T]) apply(dst, src []T, way int) error {
	if m.lines[way] == nil {
		m.tabulate()
	}
	m.active, m.dst, m.src = m.lines[way], dst, src
	var pieces int
	m.perPiece, pieces = parallel.Split(len(m.active), m.entries/len(m.active)*m.width)
	parallel.Run(pieces, m)
	return nil
}

// Do implements parallel.Task.
func (m *Matrix[T]) Do(_, piece int) {
	for i := piece * m.perPiece; i < min((piece+1)*m.perPiece, len(m.active)); i++ {
		if line := m.dst[i*m.width:][:m.width]; len(m.active[i].Offsets) == 0 {
			clear(line)
		} else {
			kernel.FIR(line, m.src, m.active[i])
		}
	}
}
