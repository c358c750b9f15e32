package nonconvex

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/noise"
	"github.com/recon/recon/internal/numeric/points"
)

// sources takes a round of a points.Search in each step.
type sources[T framework.Float] struct {
	model   *model.Model[T]
	penalty *model.Term[T]
	search  *points.Search
}

// SourcesRefusal says why the fit of point sources cannot take the problem, or is empty.
func SourcesRefusal[T framework.Float](m *model.Model[T]) string {
	at := slices.IndexFunc(m.Terms, model.Is[model.Points, T])
	if at < 0 {
		return "it needs the regularizer points"
	}
	name, data := m.Terms[at].Name, m.Terms[0]
	if data.Op == nil || !keepsPointsInPlace(m, data) {
		return name + " needs a blur without negative entries, whose data lie on the unknown's grid"
	}
	if fn, _ := model.Unsaturated(data); !model.Is[framework.Quadratic[T]](fn) && !model.Is[framework.Counting[T]](fn) {
		return name + " needs l2 or poisson data"
	}
	lo, hi := m.Problem.Bounds()
	isOther := func(t *model.Term[T]) bool { return t != m.Terms[at] && !t.BoundsUnknown() || t.Op != nil }
	if lo > 0 || !math.IsInf(hi, 1) || slices.ContainsFunc(m.Terms[1:], isOther) {
		return name + " takes no transform, and no other regularizer than nonnegative"
	}
	return ""
}

// keepsPointsInPlace tries a point that lies on no axis of symmetry.
func keepsPointsInPlace[T framework.Float](m *model.Model[T], data *model.Term[T]) bool {
	start, window := framework.Window(data.Op)
	if !window.Equal(data.Op.OutShape()) || framework.SignOf(data.Op) == framework.HasNegativeEntry {
		return false
	}
	at, x := make([]int, len(window)), m.Vector()
	for axis, n := range window {
		at[axis] = n * (1 + 2*(axis%2)) / 4
	}
	x[grid.Ravel(start, m.Shape)+grid.Ravel(at, m.Shape)] = 1
	image := m.View(data, x)
	peak := grid.Unravel(max(0, slices.Index(image, slices.Max(image))), window)
	for axis, n := range window {
		if 4*max(peak[axis]-at[axis], at[axis]-peak[axis]) > n {
			return false
		}
	}
	return true
}

// NewSources starts with none.
func NewSources[T framework.Float](m *model.Model[T]) model.Method[T] {
	p := &sources[T]{model: m, penalty: m.Terms[slices.IndexFunc(m.Terms, model.Is[model.Points, T])]}
	term, saturated := model.Unsaturated(m.Terms[0])
	data := framework.Array[float64]{Shape: term.Op.OutShape(), Data: slices.Clone(kernel.Convert[float64](m.Observed))}
	weights := slices.Repeat([]float64{1}, len(data.Data))
	copy(weights, kernel.Convert[float64](model.DataWeights(term)))
	for _, i := range saturated {
		weights[i] = 0
	}
	leaveOutEmptyBorder(data, weights)
	if counts, ok := term.Fn.(framework.Counting[T]); ok {
		background, _ := counts.Counting()
		for i := range data.Data {
			data.Data[i] -= float64(background[i%len(background)])
		}
	}
	blur := points.Blur{Scene: m.Shape}
	blur.Start, _ = framework.Window(term.Op)
	blur.Forward = func(data, scene []float64) {
		copy(data, kernel.Convert[float64](m.View(term, kernel.Convert[T](scene))))
	}
	p.search = points.New(data, weights, blur, p.penalty.Fn.(model.Points).PointSources())
	return p
}

// leaveOutEmptyBorder takes the weight from zeros that fill a part of a noisy frame, as they do around a mosaic.
func leaveOutEmptyBorder(data framework.Array[float64], weights []float64) {
	isEmpty := func(f noise.Fixed) bool { return f.Kind == noise.Fill && f.Value == 0 }
	if !slices.Contains(data.Data, 0) {
		return
	} else if m := noise.Measure(data, weights, false); !m.Measured || !slices.ContainsFunc(m.Fixed, isEmpty) {
		return
	}
	for i, v := range data.Data {
		if v == 0 {
			weights[i] = 0
		}
	}
}

func (p *sources[T]) Step() { p.search.Round() }

func (p *sources[T]) Finished() bool { return p.search.Finished() }

func (p *sources[T]) Assess() ([]T, model.Evidence) {
	objective := p.model.Terms[0].Fn.Value(kernel.Convert[T](p.search.Prediction()))
	return kernel.Convert[T](p.search.Scene()), model.Evidence{Objective: objective, Gap: math.Inf(1), Slack: math.Inf(1)}
}

// Explain implements model.Explaining.
func (p *sources[T]) Explain(x []T) (latent [][]T, offset []T) {
	latent, offset = make([][]T, len(p.model.Problem.Regularizers)), kernel.Convert[T](p.search.Prediction())
	latent[p.penalty.Source] = kernel.Convert[T](points.Table(p.search.Sources()))
	kernel.Sub(offset, offset, p.model.View(p.model.Terms[0], x))
	return latent, offset
}
