package solvers

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
)

// coordinateDescent minimises one entry at a time, while the quadratic forms grow
// from weak to full strength. It does so from several seeded starts, each with
// the forms' entries scaled at random, and keeps the best. A matrix's columns of
// data are separate problems; a step is one start for a batch of them.
type coordinateDescent[T framework.Float] struct {
	*model[T]
	leastSquares[T]
	columns      [][]T // of the operator
	links        []*links
	width        int // the number of separate problems
	starts       int
	batch        []*descent[T]
	first, start int // the batch's first problem, and the start under way
	x            []T
}

// Columns are cheap up to this many, and this many entries in all.
const (
	mostColumns = 4096
	mostEntries = 1 << 25
	// A matrix-free operator is applied once for each column.
	mostProbed = 1 << 20
)

// columnLayout returns the size of one problem and how many there are.
func columnLayout[T framework.Float](m *model[T], p leastSquares[T]) (rows, cols, width int) {
	_, separate := p.data.op.(framework.Explicit[T])
	for _, t := range p.forms {
		separate = separate && t.pairs().Outer == 1 && t.pairs().N == m.shape[0]
	}
	if width = 1; separate {
		width = m.n / m.shape[0]
	}
	return p.data.size / width, m.n / width, width
}

func coordinateRefusal[T framework.Float](m *model[T]) string {
	p, refusal := asLeastSquares(m)
	if refusal != "" {
		return refusal
	}
	for _, t := range p.forms {
		if t.pairs().Row == nil {
			return t.name + " does not list its pairs"
		}
	}
	rows, cols, _ := columnLayout(m, p)
	_, explicit := p.data.op.(framework.Explicit[T])
	if cols > mostColumns || rows*cols > mostEntries || (!explicit || cols != m.shape[0]) && rows*cols > mostProbed {
		return "the operator has too many columns to store"
	}
	return ""
}

func newCoordinateDescent[T framework.Float](m *model[T]) method[T] {
	c := &coordinateDescent[T]{model: m, x: m.vector()}
	c.leastSquares, _ = asLeastSquares(m)
	rows, cols, width := columnLayout(m, c.leastSquares)
	c.width = width
	for j := range cols {
		column := kernel.Alloc[T](rows)
		if explicit, ok := c.data.op.(framework.Explicit[T]); ok && cols == m.shape[0] {
			explicit.Column(column, j)
		} else {
			c.x[j] = 1
			m.forward(c.data, column, c.x)
			c.x[j] = 0
		}
		c.columns = append(c.columns, column)
	}
	for _, t := range c.forms {
		c.links, c.starts = append(c.links, newLinks(t.pairs(), t.weight, cols)), max(c.starts, t.pairs().Starts)
	}
	if c.starts == 0 {
		c.starts = min(64, max(4, 1<<20/(cols*cols)))
	}
	for range min(width, max(2, min(256, 1<<22/(cols*cols)))) {
		c.batch = append(c.batch, newDescent(c))
	}
	return c
}

func (c *coordinateDescent[T]) finished() bool { return c.first >= c.width }

func (c *coordinateDescent[T]) step() {
	parallel.Run(min(len(c.batch), c.width-c.first), c)
	if c.start++; c.start == c.starts {
		c.first, c.start = c.first+len(c.batch), 0
	}
}

func (c *coordinateDescent[T]) Do(_, piece int) {
	d, problem := c.batch[piece], c.first+piece
	if d.loaded != problem+1 {
		d.load(problem)
		d.loaded = problem + 1
	}
	d.source.Seed(c.seed, uint64(problem)<<32|uint64(c.start))
	if score := d.run(c.start > 0); score < d.best || c.start == 0 {
		d.best = score
		for j, v := range d.x {
			c.x[j*c.width+problem] = T(v)
		}
	}
}

func (c *coordinateDescent[T]) assess() ([]T, evidence) {
	c.project(c.x) // rounding to T must not cross a bound
	return c.x, c.unsettled(c.x)
}

// links is a quadratic form's S over one problem's entries.
type links struct {
	side      framework.Side
	exclusive bool
	weight    float64
	diagonal  []float64
	others    [][]int32
	values    [][]float64
}

func newLinks(p *framework.Pairs, weight float64, n int) *links {
	l := &links{side: p.Side, exclusive: p.Exclusive, weight: weight, diagonal: make([]float64, n), others: make([][]int32, n), values: make([][]float64, n)}
	inner := p.Inner
	if n == p.N {
		inner = 1
	}
	for i := range n {
		row := i / inner % p.N
		p.Row(row, func(j int, s float64) {
			if j == row {
				l.diagonal[i] += s
			} else {
				l.others[i], l.values[i] = append(l.others[i], int32(i+(j-row)*inner)), append(l.values[i], s)
			}
		})
	}
	return l
}
