package host

import (
	"sync/atomic"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
)

// copier copies on every core, unless both arrays are one, and looks for NaN while each piece is still in the cache.
type copier[T framework.Float] struct {
	dst, src  []T
	perPiece  int
	inspect   bool
	notFinite atomic.Bool
}

func (c *copier[T]) run(dst, src []T, inspect bool) (finite bool) {
	var pieces int
	c.perPiece, pieces = parallel.Split(len(src), 1)
	c.dst, c.src, c.inspect = dst, src, inspect
	c.notFinite.Store(false)
	parallel.Run(pieces, c)
	c.dst, c.src = nil, nil
	return !c.notFinite.Load()
}

func (c *copier[T]) Do(_, piece int) {
	lo, hi := piece*c.perPiece, min((piece+1)*c.perPiece, len(c.src))
	if &c.dst[0] != &c.src[0] {
		kernel.Copy(c.dst[lo:hi], c.src[lo:hi])
	}
	if c.inspect && !arrays.AllFinite(c.dst[lo:hi]) {
		c.notFinite.Store(true)
	}
}
