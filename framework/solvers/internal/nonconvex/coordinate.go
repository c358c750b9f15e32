package nonconvex

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
)

// coordinateDescent minimises one entry at a time, while the quadratic forms grow
// from weak to full strength. It does so from several seeded starts, each with
// the forms' entries scaled at random, and keeps the best. Under constraints it then
// swaps rivals in that one, and in the pruned convex solution. A matrix's columns of
// data are separate problems; a step is one start for a batch of them.
type coordinateDescent[T framework.Float] struct {
	Model *model.Model[T]
	LeastSquares[T]
	columns [][]T // of the operator
	links   []*links
	width   int // the number of separate problems
	starts  int
	// isExact says that there are several starts, and that they end with exact solves.
	isExact      bool
	batch        []*descent[T]
	first, start int // the batch's first problem, and the start under way
	x            []T
}

// The starts and the batch shrink as the columns' n² products grow, within these bounds.
const (
	fewestStarts, mostStarts, productsInStarts = 4, 64, 1 << 20
	// A batch's products take 32 MB.
	smallestBatch, largestBatch, productsInBatch = 2, 256, 1 << 22
)

// columnLayout returns the size of one problem and how many there are.
func columnLayout[T framework.Float](m *model.Model[T], p LeastSquares[T]) (rows, cols, width int) {
	separate := p.Data.Traits.Column != nil
	for _, t := range p.Forms {
		separate = separate && t.AsPairs().Outer == 1 && t.AsPairs().N == m.Shape[0]
	}
	width = 1
	if separate {
		width = m.Len / m.Shape[0]
	}
	return p.Data.Size / width, m.Len / width, width
}

// CoordinateRefusal says why coordinate descent cannot take the problem, or is empty.
func CoordinateRefusal[T framework.Float](m *model.Model[T]) string {
	p, refusal := AsLeastSquares(m)
	if refusal != "" {
		return refusal
	}
	for _, t := range p.Forms {
		if t.AsPairs().Row == nil {
			return t.Name + " does not list its pairs"
		}
	}
	rows, cols, _ := columnLayout(m, p)
	explicit := p.Data.Traits.Column != nil
	if cols > model.MostColumns || rows*cols > model.MostEntries || (!explicit || cols != m.Shape[0]) && rows*cols > model.MostProbed {
		return "the operator has too many columns to store"
	}
	return ""
}

// NewCoordinateDescent stores the operator's columns, and starts the method.
func NewCoordinateDescent[T framework.Float](m *model.Model[T]) model.Method[T] {
	c := &coordinateDescent[T]{Model: m, x: m.Vector()}
	c.LeastSquares, _ = AsLeastSquares(m)
	rows, cols, width := columnLayout(m, c.LeastSquares)
	c.width = width
	for j := range cols {
		column := kernel.Alloc[T](rows)
		if c.Data.Traits.Column != nil && cols == m.Shape[0] {
			c.Data.Traits.Column(column, j)
		} else {
			c.x[j] = 1
			m.Forward(c.Data, column, c.x)
			c.x[j] = 0
		}
		c.columns = append(c.columns, column)
	}
	for _, t := range c.Forms {
		c.links, c.starts = append(c.links, newLinks(t.AsPairs(), t.Weight, cols)), max(c.starts, t.AsPairs().Starts)
	}
	if c.starts == 0 {
		c.starts = min(mostStarts, max(fewestStarts, productsInStarts/(cols*cols)))
	}
	c.isExact = c.starts > 1 && c.solvesExactly()
	for range min(width, max(smallestBatch, min(largestBatch, productsInBatch/(cols*cols)))) {
		c.batch = append(c.batch, newDescent(c))
	}
	return c
}

func (c *coordinateDescent[T]) Finished() bool { return c.first >= c.width }

func (c *coordinateDescent[T]) Step() {
	parallel.Run(min(len(c.batch), c.width-c.first), c)
	c.start++
	if c.start == c.starts {
		c.first, c.start = c.first+len(c.batch), 0
	}
}

func (c *coordinateDescent[T]) Do(_, piece int) {
	d, problem := c.batch[piece], c.first+piece
	if d.loaded != problem+1 {
		d.load(problem)
		d.loaded = problem + 1
	}
	d.source.Seed(c.Model.Seed, uint64(problem)<<32|uint64(c.start))
	keep := func(score float64) {
		if score < d.best {
			d.best = score
			for j, v := range d.x {
				c.x[j*c.width+problem] = T(v)
			}
		}
	}
	if c.start == 0 {
		d.best = math.Inf(1)
	}
	keep(d.run(c.start > 0))
	if c.isExact && c.start == c.starts-1 {
		for j := range d.x {
			d.set(j, float64(c.x[j*c.width+problem]))
		}
		if d.settle(true, -1) {
			keep(d.swap())
		}
		keep(d.runFromConvex())
	}
}

func (c *coordinateDescent[T]) Assess() ([]T, model.Evidence) {
	c.Model.Project(c.x) // rounding to T must not cross a bound
	return c.x, c.Model.Unsettled(c.x)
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
