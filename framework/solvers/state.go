package solvers

import (
	"fmt"
	"time"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/system/snapshot"
)

// This file lists what each method carries from step to step. The same keep
// saves it and restores it, and then rebuilds what follows from it. The names are
// the checkpoint format: one that changes needs a migration.

func keepNumbers(s *snapshot.Snapshot, name string, numbers ...*float64) {
	for i, v := range numbers {
		snapshot.Value(s, fmt.Sprint(name, ".", i), v)
	}
}

func keepCounts(s *snapshot.Snapshot, name string, counts ...*int) {
	for i, v := range counts {
		snapshot.Int(s, fmt.Sprint(name, ".", i), v)
	}
}

func keepArrays[T framework.Float](s *snapshot.Snapshot, name string, arrays ...[]T) {
	for i := range arrays {
		snapshot.Slice(s, fmt.Sprint(name, ".", i), &arrays[i])
	}
}

func (d *driver[T]) keep(s *snapshot.Snapshot) {
	r, j := d.result, d.judge
	var history []float64
	for _, p := range r.History {
		history = append(history, float64(p.Iteration), p.Objective, p.Gap, float64(p.Elapsed))
	}
	snapshot.Slice(s, "history", &history)
	for r.History = nil; len(history) >= 4; history = history[4:] {
		r.History = append(r.History, Progress{int(history[0]), history[1], history[2], time.Duration(history[3])})
	}
	keepCounts(s, "judge.counts", &r.Iteration, &j.next, &j.nextRounding, &j.last.Iteration, &j.older.iteration, &j.newer.iteration)
	keepNumbers(s, "judge.numbers", &r.Objective, &r.Gap, &j.scale, &j.rounding, &j.last.Gap, &j.older.objective, &j.older.drift, &j.newer.objective, &j.newer.drift)
	snapshot.Slice(s, "judge.older", &j.older.x)
	snapshot.Slice(s, "judge.newer", &j.newer.x)
	if s.Has("best.x") {
		snapshot.Slice(s, "best.x", &d.best.x)
		keepCounts(s, "confirmation.counts", &j.claim.Iteration)
		keepNumbers(s, "confirmation.numbers", &j.claim.Objective, &j.lowerBound, &d.best.objective)
	}
	d.method.keep(s)
}

func (c *cg[T]) keep(s *snapshot.Snapshot) {
	keepArrays(s, "cg.vectors", c.x, c.direction)
	keepArrays(s, "cg.residuals", c.residuals...)
	keepNumbers(s, "cg.numbers", &c.previous)
}

func (l *lsqr[T]) keep(s *snapshot.Snapshot) {
	keepArrays(s, "lsqr.vectors", l.x, l.v, l.w)
	keepArrays(s, "lsqr.u", l.u...)
	keepNumbers(s, "lsqr.numbers", &l.alpha, &l.rhoBar, &l.phiBar)
	snapshot.Value(s, "lsqr.finished", &l.finished)
}

func (f *fista[T]) keep(s *snapshot.Snapshot) {
	keepArrays(s, "fista.vectors", f.x.x, f.y.x, f.target, f.gradient)
	keepArrays(s, "fista.x", f.x.images...)
	keepArrays(s, "fista.y", f.y.images...)
	keepNumbers(s, "fista.numbers", &f.momentum, &f.used, &f.lipschitz)
}

func (a *activeSet[T]) keep(s *snapshot.Snapshot) { keepArrays(s, "active_set.x", a.x) }

func (d *denoising[T]) keep(s *snapshot.Snapshot) {
	keepArrays(s, "denoising.vectors", d.X, d.P)
	keepCounts(s, "denoising.counts", &d.taken)
}

func (l *lucy[T]) keep(s *snapshot.Snapshot) {
	keepArrays(s, "lucy.vectors", l.x, l.ahead)
	keepCounts(s, "lucy.counts", &l.run)
}

func (p *splitting[T]) keepSplitting(s *snapshot.Snapshot) {
	keepArrays(s, "splitting.vectors", p.x, p.pastX)
	keepArrays(s, "splitting.state", p.state...)
	keepArrays(s, "splitting.past", p.pastP...)
	keepArrays(s, "splitting.rho", p.rho, p.targets)
	for i, b := range p.blocks {
		keepArrays(s, fmt.Sprint("splitting.z.", i), b.z)
		keepNumbers(s, fmt.Sprint("splitting.weight.", i), &b.weight)
	}
	averaged := len(p.average.means)
	keepCounts(s, "splitting.counts", &p.iteration, &p.epochEnd, &p.average.count, &averaged)
	for i := len(p.average.means); i < min(averaged, len(p.state)); i++ {
		p.average.means = append(p.average.means, kernel.Clone(p.state[i]))
	}
	keepArrays(s, "splitting.means", p.average.means...)
	keepNumbers(s, "splitting.numbers", &p.epochLength)
}

func (a *admm[T]) keep(s *snapshot.Snapshot) {
	a.keepSplitting(s)
	keepArrays(s, "admm.right", a.right)
	for _, step := range a.steps {
		step.weigh(a.rho)
	}
}

func (p *primalDual[T]) keep(s *snapshot.Snapshot) {
	p.keepSplitting(s)
	keepArrays(s, "primal_dual.pull", p.pull)
	if p.response != nil {
		keepArrays(s, "primal_dual.image", p.images[0])
	}
	keepNumbers(s, "primal_dual.numbers", &p.stretch)
	p.weigh()
}

func (g *graphPrimalDual[T]) keep(s *snapshot.Snapshot) {
	keepArrays(s, "graph.vectors", g.x, g.before)
	for i, t := range g.ties {
		keepArrays(s, fmt.Sprint("graph.tie.", i), t.u, t.r, t.gap, t.before)
	}
}

func keepTangents[T framework.Float](s *snapshot.Snapshot, tangents []*tangent[T]) {
	for i, g := range tangents {
		name := fmt.Sprint("tangent.", i)
		snapshot.Slice(s, name+".weights", &g.weights)
		snapshot.Value(s, name+".gain", &g.gain)
		if snapshot.Value(s, name+".frozen", &g.frozen); g.frozen && g.exclusion != nil {
			snapshot.Slice(s, name+".barred", &g.exclusion.barred)
			g.convex = g.exclusion
		}
	}
}

func (p *proximalGradient[T]) keep(s *snapshot.Snapshot) {
	p.fista.keep(s)
	keepTangents(s, p.tangents)
	keepArrays(s, "proximal.values", p.values)
	keepNumbers(s, "proximal.numbers", &p.objective)
}

func (r *reweighted[T]) keep(s *snapshot.Snapshot) {
	r.inner.keep(s)
	keepTangents(s, r.tangents)
	keepCounts(s, "reweighted.counts", &r.iteration)
	for i, t := range r.trails {
		keepArrays(s, fmt.Sprint("reweighted.trail.", i), t.at, t.last)
		keepNumbers(s, fmt.Sprint("reweighted.numbers.", i), &t.damping, &t.level)
		if g := r.tangents[i]; g.frozen {
			r.engine.terms[t.block].fn = g.convex
		}
	}
}

func (c *coordinateDescent[T]) keep(s *snapshot.Snapshot) {
	keepArrays(s, "coordinate.x", c.x)
	keepCounts(s, "coordinate.counts", &c.first, &c.start)
	for i, d := range c.batch {
		keepNumbers(s, fmt.Sprint("coordinate.best.", i), &d.best)
	}
}

func (g *swaggerGradient[T]) keep(s *snapshot.Snapshot) {
	keepArrays(s, "swagger.vectors", g.x, g.last, g.z)
	keepNumbers(s, "swagger.numbers", &g.lambda, &g.t, &g.lastT, &g.moved)
}

func (g *swaggerADMM[T]) keep(s *snapshot.Snapshot) {
	g.admm.keep(s)
	keepNumbers(s, "swagger.numbers", &g.inner.gain)
}

func (d *ssrDescent[T]) keep(s *snapshot.Snapshot) {
	keepArrays(s, "ssr.z", d.z)
	keepNumbers(s, "ssr.numbers", &d.steepness)
}
