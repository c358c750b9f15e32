package solvers

import (
	"context"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
)

// latent is a block of latent variables in the model's vector.
type latent[T framework.Float] struct {
	framework.LatentModel[T]
	from, to int
	argument *term[T] // gives the B x that they belong to
	joint    *term[T]
	own      []int // the terms that act on them alone
}

// addLatents lengthens the vector, and replaces each Latent function by its parts.
func (m *model[T]) addLatents() {
	for i, t := range m.terms {
		f, ok := t.fn.(framework.Latent[T])
		if !ok {
			continue
		}
		l := latent[T]{LatentModel: f.Latent(), from: m.n, argument: t}
		m.n += l.Shape.Size()
		l.to = m.n
		l.joint = newTerm(t.name, t.weight, &jointOperator[T]{t, l.from, l.to}, l.Joint, 0, l.to)
		m.terms[i], l.joint.source = l.joint, t.source
		for _, r := range l.Regularizers {
			l.own, m.terms = append(l.own, len(m.terms)), append(m.terms, newTerm(r.Name, t.weight*r.Lambda, r.Transform, r.Penalty, l.from, l.to))
		}
		m.latents = append(m.latents, l)
	}
}

func (m *model[T]) completeLatents(x []T) {
	for _, l := range m.latents {
		l.Complete(x[l.from:l.to], m.view(l.argument, x))
	}
}

func (m *model[T]) latentValues(x []T) (values [][]T) {
	for _, l := range m.latents {
		if values == nil {
			values = make([][]T, len(m.problem.Regularizers))
		}
		values[l.argument.source] = x[l.from:l.to]
	}
	return values
}

// jointOperator maps the model's vector to B x followed by σ.
type jointOperator[T framework.Float] struct {
	argument *term[T]
	from, to int
}

func (j *jointOperator[T]) InShape() framework.Shape { return framework.Shape{j.to} }

func (j *jointOperator[T]) OutShape() framework.Shape {
	return framework.Shape{j.argument.size + j.to - j.from}
}

func (j *jointOperator[T]) Forward(dst, x []T) error {
	b := j.argument
	if copy(dst[b.size:], x[j.from:j.to]); b.op != nil {
		return b.op.Forward(dst[:b.size], x[:b.to])
	}
	copy(dst, x[:b.to])
	return nil
}

func (j *jointOperator[T]) Adjoint(dst, y []T) error {
	b := j.argument
	clear(dst[b.to:j.from])
	if j.restore(dst, y); b.op != nil {
		return b.op.Adjoint(dst[:b.to], y[:b.size])
	}
	return nil
}

// restore copies σ, and x too if there is no transform, from the operator's output to the vector.
func (j *jointOperator[T]) restore(x, z []T) {
	if copy(x[j.from:j.to], z[j.argument.size:]); j.argument.op == nil {
		copy(x, z[:j.argument.size])
	}
}

func (j *jointOperator[T]) NormBound() float64 {
	if j.argument.op == nil {
		return 1
	}
	return math.Inf(1)
}

// part is the unknown, or a block of latent variables, as a model of its own. No
// term's operator mixes two parts, so the step in x treats each by itself.
type part[T framework.Float] struct {
	*model[T]
	from  int
	index []int // of its terms among the whole model's
	rho   []float64
}

func (m *model[T]) parts() []*part[T] {
	begin := func(from int, shape framework.Shape) *part[T] {
		return &part[T]{model: &model[T]{workshop: m.workshop, shape: shape, n: shape.Size(), cache: m.cache}, from: from}
	}
	parts := []*part[T]{begin(0, m.shape)}
	for i, t := range m.terms {
		if joint, ok := t.op.(*jointOperator[T]); ok {
			t = joint.argument
		}
		if t.from == 0 {
			parts[0].add(i, t)
		}
	}
	for _, l := range m.latents {
		p := begin(l.from, l.Shape)
		p.add(slices.Index(m.terms, l.joint), newTerm(l.joint.name, 1, nil, l.Joint, 0, p.n))
		for _, i := range l.own {
			t := m.terms[i]
			p.add(i, newTerm(t.name, t.weight, t.op, t.fn, 0, p.n))
		}
		parts = append(parts, p)
	}
	return parts
}

func (p *part[T]) add(i int, t *term[T]) {
	p.index, p.terms, p.rho = append(p.index, i), append(p.terms, t), append(p.rho, 0)
}

// of returns the part's share of one of the whole model's vectors.
func (p *part[T]) of(x []T) []T { return x[p.from : p.from+p.n] }

// pick returns its terms' entries of rho.
func (p *part[T]) pick(rho []float64) []float64 {
	for own, i := range p.index {
		p.rho[own] = rho[i]
	}
	return p.rho
}

// calibrate solves roughly with the stand-ins of any Piloted functions, and tells them the outcome.
func calibrate[T framework.Float](ctx context.Context, m *model[T], opt Options) error {
	pilot, asked := m.problem, []int{}
	pilot.Regularizers = slices.Clone(pilot.Regularizers)
	for i, r := range pilot.Regularizers {
		if f, ok := r.Penalty.(framework.Piloted[T]); ok && r.Lambda > 0 {
			if standIn := f.Pilot(); standIn != nil {
				pilot.Regularizers[i].Penalty, asked = standIn, append(asked, i)
			}
		}
	}
	if len(asked) == 0 {
		return nil
	}
	rough, err := Solve(ctx, pilot, Options{Tolerance: 1e-2, MaxIterations: 5000, Seed: opt.Seed})
	if err != nil {
		return err
	}
	for _, i := range asked {
		r := m.problem.Regularizers[i]
		argument := m.view(newTerm(r.Name, 1, r.Transform, r.Penalty, 0, len(rough.X.Data)), rough.X.Data)
		r.Penalty.(framework.Piloted[T]).Calibrate(kernel.Clone(argument))
	}
	return m.err
}
