package conv

import (
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Traits offers to merge with a solver's transform only where that is quicker than the operator's own method.
func (c *Operator[T]) Traits() framework.Traits[T] {
	t := framework.Traits[T]{Domain: framework.PictureDomain, Identity: true, CosineGains: c.cosineGains}
	t.StandardWorkspace = func() int { return wienerArrays * wienerGrid(c, blurredAxes(c)).Size() }
	awkward := slices.ContainsFunc(c.InShape(), func(n int) bool { return fft.FastSize(n) != n })
	for _, s := range c.stages {
		if c.boundary != Reflect || !s.sumsCosines() || awkward && s.method == Direct {
			t.CosineGains = nil
		}
		t.Identity = t.Identity && s.isIdentity()
	}
	if s := c.stages[0]; len(c.stages) == 1 && c.boundary == Open && s.method != Direct && s.beyond == nil {
		t.Kernel = func() framework.Array[T] { return s.factor }
	}
	return t
}

// isIdentity reports whether the factor is a 1 at its centre, and zeros that leave the shape as it is.
func (s *stage[T]) isIdentity() bool {
	centre := grid.Ravel(s.origin(), s.factor.Shape)
	return s.in.Equal(s.out) && s.factor.Data[centre] == 1 && kernel.SumAbs(s.factor.Data) == 1
}

func (c *Operator[T]) cosineGains() framework.Array[T] {
	var gains []framework.Array[T]
	for _, s := range c.stages {
		gains = append(gains, s.cosineGains(s.in))
	}
	return outerProduct(gains)
}
