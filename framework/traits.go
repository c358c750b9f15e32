package framework

import "github.com/recon/recon/internal/numeric/kernel"

// Domain says what an operator's output is, so that nothing made for one kind of data runs on another.
type Domain int

// The domains.
const (
	UnknownDomain Domain = iota
	// PictureDomain is the input itself, blurred, masked or resampled. After another operator, the data stay of that
	// one's domain.
	PictureDomain
	// SinogramDomain is line integrals through the input, with the detector on the last axis.
	SinogramDomain
	// KSpaceDomain is spatial frequencies of the input.
	KSpaceDomain
	// TraceDomain is echoes or photon counts against time.
	TraceDomain
)

// String names the domain as in "the data are k-space".
func (d Domain) String() string {
	if d <= UnknownDomain || d > TraceDomain {
		return "unknown"
	}
	return [...]string{"a picture", "a sinogram", "k-space", "traces"}[d-PictureDomain]
}

// Traits are what an operator K offers beyond Forward and Adjoint. A zero field is not offered. Solvers and
// pipelines choose by these alone, Chain computes them from its members', and plugins carry them all.
type Traits[T Float] struct {
	Domain Domain
	// Identity says that K x = x. Chains and pipelines then leave the operator out.
	Identity bool
	// Outliers says that a few eigenvalues of KᵀK stand far above its approximate Spectrum. They would bound the steps of
	// the primal-dual method, so ADMM takes the problem, whose conjugate gradients deal with each in one step.
	Outliers bool

	// These are as the methods of NormBounder, SignDeclarer, Windowed, WorkspaceUser, NormalOperator,
	// Masked, Spectral, Explicit, Structured, Shifting, Banded and Reparameterized.
	NormBound func() float64
	Sign      func() Sign
	Window    func() (start []int, shape Shape)
	Workspace func() int
	Normal    func(dst, x []T) error
	Unmask    func() (rest Operator[T], gains []T)
	Fit       func(basis Basis, grid Shape) Fit
	Spectrum  func(basis Basis, grid Shape) Array[T]
	Column    func(dst []T, j int)
	Structure func(name string) (*Sparse[T], error)
	Waveforms func() [][]T
	Band      func() int
	Gram      func(dst []float64, j int)
	Physical  func(dst, x []T) error

	// Inverse sets x to a direct, approximate inverse of the data y, from which solves start.
	Inverse func(x, y []T) error
	// Standard is the usual method of the operator's field, and StandardWorkspace the most entries that it allocates.
	Standard          StandardMethod[T]
	StandardWorkspace func() int

	// Doubts returns a sentence for each thing that its field knows to be wrong with a result, which should name the
	// cause and its key. X has its input shape; the data are those of any chain that it begins.
	Doubts func(solved Solution[T]) ([]string, error)

	// CosineGains returns the diagonal of K in the cosine basis, with length 1 on the axes along which it is constant.
	// ADMM then applies K within its own transform.
	CosineGains func() Array[T]
	// Kernel returns h, of the input's rank, if K x is the part of the convolution h ∗ x that needs no boundary.
	// The primal-dual method then applies K within its own transform.
	Kernel func() Array[T]
	// RowGains returns about the largest gain of K Kᵀ at each frequency πk/n of the output's last axis. It suits an
	// operator whose conditioning a filter along that axis undoes, as the ramp filter does in tomography.
	RowGains func() []float64
	// Sample returns the operator for a box of about so many data, and that box's first index; or nil if that would
	// save little. Weights are then searched on the box.
	Sample func(entries int) (op Operator[T], start []int)
}

// TraitDeclarer is an operator that lists its Traits. Its optional interfaces fill in the fields that it leaves zero.
type TraitDeclarer[T Float] interface {
	// Traits does none of the work of the functions that it returns.
	Traits() Traits[T]
}

// TraitsOf returns all that an operator offers. A nil operator is the identity.
func TraitsOf[T Float](op Operator[T]) Traits[T] {
	return kernel.Instance[func(Operator[T]) Traits[T]](traitReaders())(op)
}

//go:noinline
func traitReaders() (single, double any) { return readTraits[float32], readTraits[float64] }

func readTraits[T Float](op Operator[T]) (t Traits[T]) {
	if op == nil {
		return Traits[T]{Domain: PictureDomain, Identity: true, Sign: func() Sign { return NoNegativeEntry }}
	}
	if c, ok := op.(*chain[T]); ok && c.traits != nil {
		return *c.traits
	} else if ok {
		defer func() { c.traits = new(t) }()
	}
	if o, ok := op.(TraitDeclarer[T]); ok {
		t = o.Traits()
	}
	if o, ok := op.(NormBounder); ok && t.NormBound == nil {
		t.NormBound = o.NormBound
	}
	if o, ok := op.(SignDeclarer); ok && t.Sign == nil {
		t.Sign = o.Sign
	}
	if o, ok := op.(Windowed); ok && t.Window == nil {
		t.Window = o.Window
	}
	if o, ok := op.(WorkspaceUser); ok && t.Workspace == nil {
		t.Workspace = o.Workspace
	}
	if o, ok := op.(NormalOperator[T]); ok && t.Normal == nil {
		t.Normal = o.Normal
	}
	if o, ok := op.(Masked[T]); ok && t.Unmask == nil {
		t.Unmask = o.Unmask
	}
	if o, ok := op.(Spectral[T]); ok && t.Fit == nil {
		t.Fit, t.Spectrum = o.Fit, o.Spectrum
	}
	if o, ok := op.(Explicit[T]); ok && t.Column == nil {
		t.Column = o.Column
	}
	if o, ok := op.(Structured[T]); ok && t.Structure == nil {
		t.Structure = o.Structure
	}
	if o, ok := op.(Shifting[T]); ok && t.Waveforms == nil {
		t.Waveforms = o.Waveforms
	}
	if o, ok := op.(Banded); ok && t.Band == nil {
		t.Band, t.Gram = o.Band, o.Gram
	}
	if o, ok := op.(Reparameterized[T]); ok && t.Physical == nil {
		t.Physical = func(dst, x []T) error { o.Physical(dst, x); return nil }
	}
	if o, ok := op.(Inverter[T]); ok && t.Inverse == nil {
		t.Inverse = o.Inverse()
	}
	if o, ok := op.(StandardImager[T]); ok && t.Standard == nil {
		t.Standard = o.Standard()
	}
	return t
}

// Unmask returns what comes before an operator's final product with gains, which is nil for the identity, and those
// gains. If it does not end so, the result is the operator itself and nil.
func Unmask[T Float](op Operator[T]) (rest Operator[T], gains []T) {
	if unmask := TraitsOf(op).Unmask; unmask != nil {
		if rest, gains = unmask(); gains != nil {
			return rest, gains
		}
	}
	return op, nil
}

// Local is a penalty that says how far it couples entries. Without it, recon measures that on the penalty's prox.
type Local interface {
	// Reach returns how many entries apart along an axis two may be and still share a term, or false if any may.
	Reach(axis int) (margin int, ok bool)
}
