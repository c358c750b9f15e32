package papers

import (
	"fmt"

	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/system/snapshot"
)

func (g *graphPrimalDual[T]) Keep(s *snapshot.Snapshot) {
	model.KeepArrays(s, "graph.vectors", g.x, g.before)
	for i, t := range g.splits {
		model.KeepArrays(s, fmt.Sprint("graph.tie.", i), t.u, t.r, t.gap, t.before)
	}
}

func (g *swaggerGradient[T]) Keep(s *snapshot.Snapshot) {
	model.KeepArrays(s, "swagger.vectors", g.x, g.last, g.z)
	model.KeepNumbers(s, "swagger.numbers", &g.lambda, &g.t, &g.lastT, &g.moved)
}

func (g *swaggerADMM[T]) Keep(s *snapshot.Snapshot) {
	g.admm.Keep(s)
	model.KeepNumbers(s, "swagger.numbers", &g.inner.gain)
}

func (d *ssrDescent[T]) Keep(s *snapshot.Snapshot) {
	model.KeepArrays(s, "ssr.z", d.z)
	model.KeepNumbers(s, "ssr.numbers", &d.gradientNorm)
}
