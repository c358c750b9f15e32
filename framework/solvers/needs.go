package solvers

import (
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/lambda"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Needs is what a caller must know of a solver.
type Needs struct {
	// NoWeights says that it heeds no penalty, so no lambda has to be chosen.
	NoWeights bool
	// NonnegativeOperator says that it is right only for an operator without negative entries.
	NonnegativeOperator bool
}

// NeedsOf returns those of a solver by any of its names. They are zero for "auto".
//
//go:noinline
func NeedsOf(name string) Needs {
	all := table[float64]()
	if at := find(all, name); at >= 0 {
		return all[at].Needs
	}
	return Needs{}
}

// declared is all that a solver says of itself, so that nothing has to know it by its name.
type declared struct {
	Needs
	// rescales says that it works on a better conditioned form of the problem. The others' steps ignore the
	// columns' scales, or are stated by a paper.
	rescales bool
	denoises bool
	// separates says that it takes an unknown with components.
	separates bool
	// frugal says that it keeps few arrays of a large problem with an operator that offers RowGains.
	frugal bool
	pace   lambda.Pace
	// settledShare, unless 0, is the share of its noise by which a settled result may still change.
	settledShare float64
}

// refuses returns a solver's refusal.
func (s solver[T]) refuses(m *model.Model[T]) string {
	if denoisers := m.Denoisers(); denoisers != nil && !s.denoises && !s.NoWeights {
		return denoisers[0].Name + " is a denoiser"
	}
	if m.Components() != nil && !s.separates {
		return "the unknown has components"
	}
	return s.refusal(m)
}

// No solver keeps more than the first numbers of arrays of the unknown's size, and of each term's. A frugal one keeps
// the second, with the data's weights and the result's examination.
const (
	unknownArrays, termArrays             = 12, 5
	frugalUnknownArrays, frugalDataArrays = 7, 4
)

// Memory returns an upper estimate of the bytes that Solve takes, with every regularizer switched on. It can be asked
// before the data are read: the problem's data term may be one of the same kind for other data, or nil.
func Memory[T framework.Float](p framework.Problem[T], unknown framework.Shape, opt Options) float64 {
	return entry[T]().memory(p, unknown, opt) * float64(kernel.Size[T]())
}

func entriesNeeded[T framework.Float](p framework.Problem[T], unknown framework.Shape, opt Options) float64 {
	n := unknown.Size()
	if n >= model.FrugalFrom && isFrugal(p, opt) {
		return float64(frugalUnknownArrays*n + frugalDataArrays*p.Operator.OutShape().Size() + framework.Workspace(p.Operator))
	}
	// With few lines, or only short ones, a transform's tables hold idle vector lanes too.
	lengths := slices.Sorted(slices.Values(unknown))
	idle := max(1, kernel.CellSize[T]()*slices.Max(lengths)/n, kernel.CellSize[T]()/lengths[min(1, len(lengths)-1)])
	entries, largest := float64(n)*float64(unknownArrays+6*(idle-1)), n
	add := func(op framework.Operator[T]) {
		size := n
		if op != nil {
			size = op.OutShape().Size()
		}
		entries, largest = entries+float64(framework.Workspace(op))+termArrays*float64(size), max(largest, size)
	}
	add(p.Operator)
	for _, r := range p.Regularizers {
		before := entries
		add(r.Transform)
		if user, ok := r.Penalty.(framework.WorkspaceUser); ok {
			entries += float64(user.Workspace())
		}
		_, reweighted := r.Penalty.(framework.Reweighted[T])
		if _, latent := r.Penalty.(framework.Latent[T]); latent || reweighted {
			entries += 2 * (entries - before + unknownArrays*float64(n))
		}
	}
	return entries + 3*float64(largest)
}

// isFrugal reports whether a frugal solver will take the problem. No solver that "auto" considers earlier takes any
// that it does.
func isFrugal[T framework.Float](p framework.Problem[T], opt Options) bool {
	if p.Data == nil || opt.Certify || framework.TraitsOf(p.Operator).RowGains == nil {
		return false
	}
	p.Regularizers = slices.Clone(p.Regularizers)
	for i := range p.Regularizers {
		p.Regularizers[i].Lambda = 1
	}
	all, m := table[T](), model.NewModel(p, new(model.Shared[T]))
	if at := find(all, opt.Solver); at >= 0 {
		return all[at].frugal
	}
	return slices.ContainsFunc(all, func(s solver[T]) bool { return s.frugal && s.refuses(m) == "" && s.merit(m) != "" })
}
