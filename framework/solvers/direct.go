package solvers

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/system/snapshot"
)

// direct applies the operator's direct inverse, within any bounds, and heeds no penalty.
type direct[T framework.Float] struct {
	Model *model.Model[T]
	x     []T
}

func directRefusal[T framework.Float](m *model.Model[T]) string {
	if m.Terms[0].Traits.Inverse == nil {
		return "the operator has no direct inverse, as ct, mri and fourier do"
	}
	return ""
}

func newDirect[T framework.Float](m *model.Model[T]) model.Method[T] { return &direct[T]{Model: m} }

func (d *direct[T]) Step() {
	d.Model.Start = nil
	d.x = d.Model.FirstGuess()
	d.Model.Project(d.x)
}

func (d *direct[T]) Finished() bool          { return d.x != nil }
func (d *direct[T]) Keep(*snapshot.Snapshot) {}

func (d *direct[T]) Assess() ([]T, model.Evidence) {
	if d.x == nil {
		d.Step()
	}
	return d.x, model.Evidence{Objective: d.Model.Terms[0].Fn.Value(d.Model.View(d.Model.Terms[0], d.x)), Slack: math.Inf(1), Gap: math.Inf(1)}
}

// IsDirect reports whether a solver's name is that of the direct inverse, which needs no weights.
//
// Deprecated: Use NeedsOf.
func IsDirect(name string) bool { return NeedsOf(name).NoWeights }
