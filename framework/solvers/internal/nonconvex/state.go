package nonconvex

import (
	"fmt"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/system/snapshot"
)

func keepTangents[T framework.Float](s *snapshot.Snapshot, tangents []*Tangent[T]) {
	for i, g := range tangents {
		name := fmt.Sprint("tangent.", i)
		snapshot.Slice(s, name+".weights", &g.weights)
		snapshot.Value(s, name+".gain", &g.Gain)
		snapshot.Value(s, name+".frozen", &g.frozen)
		if g.frozen && g.exclusion != nil {
			snapshot.Slice(s, name+".barred", &g.exclusion.barred)
			g.convex = g.exclusion
		}
	}
}

func (p *proximalGradient[T]) Keep(s *snapshot.Snapshot) {
	p.FISTA.Keep(s)
	keepTangents(s, p.tangents)
	model.KeepArrays(s, "proximal.values", p.values)
	model.KeepNumbers(s, "proximal.numbers", &p.objective)
}

func (r *reweighted[T]) Keep(s *snapshot.Snapshot) {
	r.inner.Keep(s)
	keepTangents(s, r.tangents)
	model.KeepCounts(s, "reweighted.counts", &r.iteration)
	for i, t := range r.points {
		model.KeepArrays(s, fmt.Sprint("reweighted.trail.", i), t.at, t.last)
		model.KeepNumbers(s, fmt.Sprint("reweighted.numbers.", i), &t.damping, &t.level)
		if g := r.tangents[i]; g.frozen {
			r.engine.Model.Terms[t.block].Fn = g.convex
		}
	}
}

func (c *coordinateDescent[T]) Keep(s *snapshot.Snapshot) {
	model.KeepArrays(s, "coordinate.x", c.x)
	model.KeepCounts(s, "coordinate.counts", &c.first, &c.start)
	for i, d := range c.batch {
		model.KeepNumbers(s, fmt.Sprint("coordinate.best.", i), &d.best)
	}
}

func (r *root[T]) Keep(s *snapshot.Snapshot) {
	model.KeepArrays(s, "root.vectors", r.u, r.gradient, r.x)
	model.KeepArrays(s, "root.moves", r.moves[:]...)
	model.KeepArrays(s, "root.turns", r.turns[:]...)
	model.KeepNumbers(s, "root.numbers", &r.objective)
	model.KeepCounts(s, "root.counts", &r.kept)
}

func (p *sources[T]) Keep(s *snapshot.Snapshot) { p.search.Keep(s) }
