package splitting

import (
	"fmt"
	"slices"

	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/system/snapshot"
)

func (p *Splitting[T]) keepSplitting(s *snapshot.Snapshot) {
	model.KeepArrays(s, "splitting.vectors", p.x, p.pastX)
	model.KeepArrays(s, "splitting.state", p.state...)
	p.keepPast(s)
	model.KeepArrays(s, "splitting.rho", p.Rho, p.targets)
	for i, b := range p.Blocks {
		model.KeepArrays(s, fmt.Sprint("splitting.z.", i), b.Z)
		model.KeepNumbers(s, fmt.Sprint("splitting.weight.", i), &b.Weight)
	}
	averaged := len(p.average.means)
	model.KeepCounts(s, "splitting.counts", &p.iteration, &p.epochEnd, &p.average.count, &averaged)
	for i := len(p.average.means); i < min(averaged, len(p.state)); i++ {
		p.average.means = append(p.average.means, kernel.Clone(p.state[i]))
	}
	model.KeepArrays(s, "splitting.means", p.average.means...)
	model.KeepNumbers(s, "splitting.numbers", &p.epochLength)
	switch {
	case p.fit.image == nil:
	case s.Has("splitting.fit.0"):
		model.KeepArrays(s, "splitting.fit", p.fit.marked)
	default:
		p.fit.sketcher.Take(p.fit.marked, p.Model.View(p.Model.Terms[0], p.pastX))
	}
}

// keepPast also reads a term that was stored before it had a fused form. That has a z, and all of its past p.
func (p *Splitting[T]) keepPast(s *snapshot.Snapshot) {
	stored := slices.Clone(p.pastP)
	for i, b := range p.Blocks {
		var z []T
		if b.fused != nil && s.IsRead() {
			snapshot.Slice(s, fmt.Sprint("splitting.z.", i, ".0"), &z)
		}
		if z != nil {
			stored[i] = z
		}
	}
	model.KeepArrays(s, "splitting.past", stored...)
	for i, whole := range stored {
		if len(whole) > 0 && &whole[0] != &p.pastP[i][0] {
			p.Blocks[i].fused.Sample(p.pastP[i], whole, 4*kernel.MaxAbs(whole), 1) // a step that shrinks all to zero
		}
	}
}

// Keep implements model.Method.
func (a *ADMM[T]) Keep(s *snapshot.Snapshot) {
	a.keepSplitting(s)
	model.KeepArrays(s, "admm.right", a.right)
	if a.weigh(); a.MergesBlur() {
		a.gather(0) // a stored right side may include the data term's share
	}
}

// Keep implements model.Method.
func (p *PrimalDual[T]) Keep(s *snapshot.Snapshot) {
	p.keepSplitting(s)
	model.KeepArrays(s, "primal_dual.pull", p.adjointSum)
	if p.Response != nil {
		model.KeepArrays(s, "primal_dual.image", p.images[0])
	}
	model.KeepNumbers(s, "primal_dual.numbers", &p.metricScale)
	if s.Has("primal_dual.damping.0") {
		model.KeepNumbers(s, "primal_dual.damping", &p.damping)
	}
	p.weigh()
}

// Keep implements model.Method.
func (f *Filtered[T]) Keep(s *snapshot.Snapshot) {
	model.KeepArrays(s, "filtered.vectors", f.x, f.X, f.P, f.dual, f.back, f.marks[0], f.marks[1])
	model.KeepNumbers(s, "filtered.numbers", &f.tau, &f.safety, &f.Weight)
	model.KeepCounts(s, "filtered.counts", &f.iteration, &f.epochEnd)
	f.filter.set(f.tau * f.safety)
}
