package model

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/blocks"
)

// latent is a block of latent variables in the model's vector.
type latent[T framework.Float] struct {
	framework.LatentModel[T]
	from, to  int
	Argument  *Term[T] // gives the B x that they belong to
	JointTerm *Term[T]
	own       []int // the terms that act on them alone
}

// addLatents lengthens the vector, and replaces each Latent function by its parts.
func (m *Model[T]) addLatents() {
	for i, t := range m.Terms {
		f, ok := t.Fn.(framework.Latent[T])
		if !ok {
			continue
		}
		l := latent[T]{LatentModel: f.Latent(), from: m.Len, Argument: t}
		m.Len += l.Shape.Size()
		l.to = m.Len
		l.JointTerm = NewTerm(t.Name, t.Weight, &JointOperator[T]{t, l.from, l.to}, l.Joint, 0, l.to)
		m.Terms[i], l.JointTerm.Source = l.JointTerm, t.Source
		for _, r := range l.Regularizers {
			l.own, m.Terms = append(l.own, len(m.Terms)), append(m.Terms, NewTerm(r.Name, t.Weight*r.Lambda, r.Transform, r.Penalty, l.from, l.to))
		}
		m.Latents = append(m.Latents, l)
	}
}

func (m *Model[T]) completeLatents(x []T) {
	for _, l := range m.Latents {
		l.Complete(x[l.from:l.to], m.View(l.Argument, x))
	}
}

// Owner returns the index of the regularizer whose weight a term's follows, or −1.
func (m *Model[T]) Owner(term int) int {
	for _, l := range m.Latents {
		if slices.Contains(l.own, term) && !Is[framework.Constrained[T]](m.Terms[term]) {
			return l.Argument.Source
		}
	}
	return m.Terms[term].Source
}

// LatentValues returns each regularizer's latent variables within x, or nil if there are none.
func (m *Model[T]) LatentValues(x []T) (values [][]T) {
	for _, l := range m.Latents {
		if values == nil {
			values = make([][]T, len(m.Problem.Regularizers))
		}
		values[l.Argument.Source] = x[l.from:l.to]
	}
	return values
}

// JointOperator maps the model's vector to B x followed by σ.
type JointOperator[T framework.Float] struct {
	argument *Term[T]
	from, to int
}

// InShape implements framework.Operator.
func (j *JointOperator[T]) InShape() framework.Shape { return framework.Shape{j.to} }

// OutShape implements framework.Operator.
func (j *JointOperator[T]) OutShape() framework.Shape {
	return framework.Shape{j.argument.Size + j.to - j.from}
}

// Forward implements framework.Operator.
func (j *JointOperator[T]) Forward(dst, x []T) error {
	b := j.argument
	copy(dst[b.Size:], x[j.from:j.to])
	if b.Op != nil {
		return b.Op.Forward(dst[:b.Size], x[:b.To])
	}
	copy(dst, x[:b.To])
	return nil
}

// Adjoint implements framework.Operator.
func (j *JointOperator[T]) Adjoint(dst, y []T) error {
	b := j.argument
	clear(dst[b.To:j.from])
	j.Restore(dst, y)
	if b.Op != nil {
		return b.Op.Adjoint(dst[:b.To], y[:b.Size])
	}
	return nil
}

// Restore copies σ, and x too if there is no transform, from the operator's output to the vector.
func (j *JointOperator[T]) Restore(x, z []T) {
	copy(x[j.from:j.to], z[j.argument.Size:])
	if j.argument.Op == nil {
		copy(x, z[:j.argument.Size])
	}
}

// NormBound implements framework.NormBounder.
func (j *JointOperator[T]) NormBound() float64 {
	if j.argument.Op == nil {
		return 1
	}
	return math.Inf(1)
}

// Part is the unknown, a component of it, or a block of latent variables, as a model of its own. The step in x treats
// each by itself. Only a term of several components mixes parts, and for n of those ‖Σ Kₖxₖ‖² ≤ n Σ ‖Kₖxₖ‖².
type Part[T framework.Float] struct {
	Model *Model[T]
	from  int
	Index []int // of its terms among the whole model's
	Rho   []float64
	mixed []float64 // that n for each term
}

// Parts returns the unknown or its components, and then each block of latent variables.
func (m *Model[T]) Parts() []*Part[T] {
	begin := func(from int, shape framework.Shape) *Part[T] {
		return &Part[T]{Model: &Model[T]{Shared: m.Shared, Shape: shape, Len: shape.Size(), Cache: m.Cache}, from: from}
	}
	components := m.Components()
	if components == nil {
		components = []blocks.Block[T]{{To: m.Shape.Size(), Shape: m.Shape}}
	}
	var parts []*Part[T]
	for _, c := range components {
		p := begin(c.From, c.Shape)
		if parts = append(parts, p); len(components) > 1 {
			p.Model.Cache = nil
		}
		for i, t := range m.Terms {
			if joint, ok := t.Op.(*JointOperator[T]); ok {
				t = joint.argument
			}
			switch op := t.Op.(type) {
			case *blocks.Sum[T]:
				p.add(i, NewTerm(t.Name, t.Weight, op.Of(c), t.Fn, 0, p.Model.Len))
				p.mixed[len(p.mixed)-1] = float64(len(components))
			case *blocks.Own[T]: // a latent term's argument
				if op.From == c.From {
					p.add(i, NewTerm(t.Name, t.Weight, op.Op, t.Fn, 0, p.Model.Len))
				}
			default:
				if t.From == c.From && c.From == 0 {
					p.add(i, t)
				} else if t.From == c.From {
					p.add(i, NewTerm(t.Name, t.Weight, t.Op, t.Fn, 0, p.Model.Len))
				}
			}
		}
	}
	for _, l := range m.Latents {
		p := begin(l.from, l.Shape)
		p.add(slices.Index(m.Terms, l.JointTerm), NewTerm(l.JointTerm.Name, 1, nil, l.Joint, 0, p.Model.Len))
		for _, i := range l.own {
			t := m.Terms[i]
			p.add(i, NewTerm(t.Name, t.Weight, t.Op, t.Fn, 0, p.Model.Len))
		}
		parts = append(parts, p)
	}
	return parts
}

func (p *Part[T]) add(i int, t *Term[T]) {
	p.Index, p.Model.Terms, p.Rho = append(p.Index, i), append(p.Model.Terms, t), append(p.Rho, 0)
	p.mixed = append(p.mixed, 1)
}

// Of returns the part's share of one of the whole model's vectors.
func (p *Part[T]) Of(x []T) []T { return x[p.from : p.from+p.Model.Len] }

// Pick returns its terms' entries of rho.
func (p *Part[T]) Pick(rho []float64) []float64 {
	for own, i := range p.Index {
		p.Rho[own] = rho[i] * p.mixed[own]
	}
	return p.Rho
}
