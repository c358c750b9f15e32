package swagger

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/diff"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/regularizers/internal/structure"
)

// LNTVOptions are the settings of LNTV.
type LNTVOptions struct {
	// Radius and Fade are as in Structure, and Kappa and Epsilon as in Options.
	Radius               int
	Fade, Kappa, Epsilon float64
	// Axes are by default those of space.
	Axes []int
}

// LNTV returns local neighbourhood total variation: along each axis, the
// differences within a radius of each other compete. Edges are kept apart, but
// not shrunk.
func LNTV[T framework.Float](in framework.Space, lambda float64, opt LNTVOptions) (r framework.Regularizer[T], err error) {
	axes, err := in.Axes(opt.Axes)
	if err != nil {
		return r, &framework.ParamError{Name: "axes", Err: err}
	}
	if opt.Radius < 1 || !(opt.Fade >= 0 && opt.Fade <= 1) {
		return r, framework.BadParam("radius", "it is %d and its link fades by %v; it must be at least 1, and the link stay from 0 to 1", opt.Radius, opt.Fade)
	}
	var bands []structure.Matrix[T]
	for _, axis := range axes {
		outer, n, inner := grid.Around(in.Shape, axis)
		bands = append(bands, structure.Neighborhood[T](structure.Layout{Outer: outer, N: n, Inner: inner}, framework.Shape{n}, opt.Radius, 1-opt.Fade))
	}
	size, s := in.Shape.Size(), bands[0]
	if len(bands) > 1 {
		s = structure.Matrix[T]{Layout: structure.Layout{Outer: 1, N: len(axes) * size, Inner: 1}, Apply: func(dst, m []T) {
			for k, band := range bands {
				band.Apply(dst[k*size:][:size], m[k*size:][:size])
			}
		}}
	}
	f, err := newPenalty(len(axes)*size, framework.Absolute, s, opt.Kappa, opt.Epsilon)
	return framework.Regularizer[T]{Name: "ln_tv", Lambda: lambda, Transform: diff.New[T](in.Shape, axes), Penalty: f}, err
}
