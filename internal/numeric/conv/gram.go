package conv

import (
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
)

const widestBand = 512

// Band implements framework.Banded.
func (c *Operator[T]) Band() int {
	s := c.stages[0]
	if len(c.stages) > 1 || c.boundary == Periodic || s.beyond != nil || !slices.Equal(s.axes, []int{len(s.in) - 1}) || len(s.factor.Data) > widestBand {
		return 0
	}
	return len(s.factor.Data) - 1
}

// Gram implements framework.Banded. A short line has all the rows that differ.
func (c *Operator[T]) Gram(dst []float64, j int) {
	s, band := c.stages[0], c.Band()
	n := s.in[len(s.in)-1]
	short := min(n, 2*band+3)
	if c.shortLine == nil {
		factor := framework.Array[float64]{Shape: framework.Shape{band + 1}, Data: kernel.Convert[float64](s.factor.Data)}
		c.shortLine = New(framework.Shape{short}, []framework.Array[float64]{factor}, c.boundary, Direct)
	}
	j = max(min(j, band+1), j-n+short)
	row, image := make([]float64, short), make([]float64, c.shortLine.OutShape()[0])
	row[j] = 1
	c.shortLine.run(image, row, false)
	c.shortLine.run(row, image, true)
	clear(dst)
	copy(dst[max(0, band-j):], row[max(0, j-band):])
}
