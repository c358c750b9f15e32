package convex

import (
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/system/snapshot"
)

func (c *cg[T]) Keep(s *snapshot.Snapshot) {
	model.KeepArrays(s, "cg.vectors", c.x, c.direction)
	model.KeepArrays(s, "cg.residuals", c.residuals...)
	model.KeepNumbers(s, "cg.numbers", &c.previous)
}

func (l *lsqr[T]) Keep(s *snapshot.Snapshot) {
	model.KeepArrays(s, "lsqr.vectors", l.x, l.v, l.w)
	model.KeepArrays(s, "lsqr.u", l.u...)
	model.KeepNumbers(s, "lsqr.numbers", &l.alpha, &l.rhoBar, &l.phiBar)
	snapshot.Value(s, "lsqr.finished", &l.finished)
}

// Keep implements model.Method.
func (f *FISTA[T]) Keep(s *snapshot.Snapshot) {
	model.KeepArrays(s, "fista.vectors", f.X.X, f.Y.X, f.Target, f.Gradient)
	model.KeepArrays(s, "fista.x", f.X.Images...)
	model.KeepArrays(s, "fista.y", f.Y.Images...)
	model.KeepNumbers(s, "fista.numbers", &f.momentum, &f.Used, &f.Lipschitz)
}

func (a *activeSet[T]) Keep(s *snapshot.Snapshot) { model.KeepArrays(s, "active_set.x", a.x) }

func (d *denoising[T]) Keep(s *snapshot.Snapshot) {
	model.KeepArrays(s, "denoising.vectors", d.X, d.P)
	model.KeepCounts(s, "denoising.counts", &d.taken)
}

func (l *lucy[T]) Keep(s *snapshot.Snapshot) {
	model.KeepArrays(s, "lucy.vectors", l.x, l.ahead)
	model.KeepCounts(s, "lucy.counts", &l.run)
}
