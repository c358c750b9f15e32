package dataterms

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/parallel"
)

// entry is what a formula sees: the argument v, the datum y, its weight w > 0
// and its position i, and for a prox the step t, weight included.
type entry struct {
	v, y, w, t float64
	i          int
}

type formula func(entry) float64

// sum returns Σ w·f.
func (o *observation[T]) sum(v []T, f formula) (total float64) {
	o.run(pass[T]{v: v, formula: f})
	for _, part := range o.pass.sums {
		total += part
	}
	return total
}

// gradient sets dst = w·f.
func (o *observation[T]) gradient(dst, v []T, f formula) { o.run(pass[T]{dst: dst, v: v, formula: f}) }

// prox sets dst = f, and leaves excluded entries as they are.
func (o *observation[T]) prox(dst, v []T, step float64, f formula) {
	o.run(pass[T]{dst: dst, v: v, formula: f, step: step, isProx: true})
}

func (o *observation[T]) run(p pass[T]) {
	var pieces int
	p.perPiece, pieces = parallel.Split(len(p.v), 4)
	if p.data, p.sums = o, o.pass.sums; p.sums == nil {
		p.sums = make([]float64, pieces)
	}
	o.pass = p
	parallel.Run(pieces, &o.pass)
}

type pass[T framework.Float] struct {
	data     *observation[T]
	dst, v   []T
	formula  formula
	step     float64
	isProx   bool
	perPiece int
	sums     []float64
}

func (p *pass[T]) Do(_, piece int) {
	var sum float64
	for i := piece * p.perPiece; i < min((piece+1)*p.perPiece, len(p.v)); i++ {
		v, w, result := float64(p.v[i]), p.data.weight(i), 0.0
		if w > 0 {
			result = p.formula(entry{v: v, y: float64(p.data.y.Data[i]), w: w, t: w * p.step, i: i})
		}
		switch {
		case p.dst == nil:
			sum += w * result
		case !p.isProx:
			p.dst[i] = T(w * result)
		case w > 0:
			p.dst[i] = T(result)
		default:
			p.dst[i] = T(v)
		}
	}
	p.sums[piece] = sum
}
