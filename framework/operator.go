package framework

// Operator is a linear map K between arrays.
type Operator[T Float] interface {
	InShape() Shape
	OutShape() Shape
	// Forward sets dst = K x.
	Forward(dst, x []T) error
	// Adjoint sets dst = Kᵀ y.
	Adjoint(dst, y []T) error
}

// NormBounder is an operator that knows a bound on its largest singular value.
type NormBounder interface {
	// NormBound is never too low; +Inf means that none is known.
	NormBound() float64
}

// NormalOperator is an operator with a quicker way to apply KᵀK.
type NormalOperator[T Float] interface {
	// Normal sets dst = KᵀK x.
	Normal(dst, x []T) error
}

// Inverter is an operator with a direct, approximate inverse, such as filtered back-projection. Solves start from it.
type Inverter[T Float] interface {
	// Inverse returns the function that sets x from the data y, or nil if this instance has none.
	Inverse() func(x, y []T) error
}

// InverseOf returns the operator's direct inverse, or nil.
func InverseOf[T Float](op Operator[T]) func(x, y []T) error { return TraitsOf(op).Inverse }

// Windowed is an operator whose input reaches past what the data show.
type Windowed interface {
	// Window returns the first index and the shape of the part under the data.
	Window() (start []int, shape Shape)
}

// Window returns the part of the operator's input that lies under the data: all of it, unless it declares a window.
func Window[T Float](op Operator[T]) (start []int, shape Shape) {
	if window := TraitsOf(op).Window; window != nil {
		return window()
	}
	return make([]int, len(op.InShape())), op.InShape()
}

// Reparameterized is an operator whose input stands for the result in other terms, such as its logarithm. Penalties
// act on that input. A pipeline whose first operator is one writes the result in its own terms.
type Reparameterized[T Float] interface {
	// Physical converts each entry of x.
	Physical(dst, x []T)
}

// WorkspaceUser is an operator that takes working memory at its first use.
// Constructors take little, so that a problem too large can be refused in time.
type WorkspaceUser interface {
	// Workspace returns the number of entries it will allocate.
	Workspace() int
}

// Workspace returns the number of entries of working memory that the operator declares.
func Workspace[T Float](op Operator[T]) int {
	if workspace := TraitsOf(op).Workspace; workspace != nil {
		return workspace()
	}
	return 0
}

// Masked is an operator that may end by multiplying each entry by a gain.
type Masked[T Float] interface {
	// Unmask returns what comes before the product, which is nil for the identity, and
	// a gain for each entry of the output. The gains are nil if this instance is not of that form.
	Unmask() (rest Operator[T], gains []T)
}

// Sign says whether an operator's matrix has a negative entry.
type Sign int

// The signs.
const (
	UnknownSign Sign = iota
	NoNegativeEntry
	HasNegativeEntry
)

// SignDeclarer is an operator that knows its Sign.
type SignDeclarer interface {
	Sign() Sign
}

// SignOf returns the operator's Sign, which is unknown unless it declares one. A nil operator is the identity.
func SignOf[T Float](op Operator[T]) Sign {
	if sign := TraitsOf(op).Sign; sign != nil {
		return sign()
	}
	return UnknownSign
}

// Basis is a separable transform in which operators may be diagonal.
type Basis int

// Index k on an axis of length n has the angular frequency πk/n in the cosine
// basis (the DCT-II), and 2πk/n in the Fourier basis.
const (
	Cosine Basis = iota
	Fourier
)

// Fit says how well a spectrum describes an operator K. Later fits are better.
type Fit int

const (
	// NoFit means that there is no spectrum.
	NoFit Fit = iota
	// Approximate holds away from the edges, or on average.
	Approximate
	// UpperBound never underestimates ‖K x‖², however x is continued over the grid.
	UpperBound
	// Exact gives the eigenvalues of KᵀK.
	Exact
	// Diagonal is Exact, and K itself maps each frequency to the same frequency.
	Diagonal
)

// Spectral is an operator whose KᵀK is diagonal, or nearly, in a Basis. The grid
// is the input shape, or a larger one that holds the input at its origin.
type Spectral[T Float] interface {
	Fit(basis Basis, grid Shape) Fit
	// Spectrum returns a new array with the gain of KᵀK at each frequency. Its shape is
	// the grid's, with length 1 on the axes along which it is constant.
	Spectrum(basis Basis, grid Shape) Array[T]
}

// FitOf returns the operator's Fit, which is NoFit unless it has a spectrum.
func FitOf[T Float](op Operator[T], basis Basis, grid Shape) Fit {
	if fit := TraitsOf(op).Fit; fit != nil {
		return fit(basis, grid)
	}
	return NoFit
}

// IsIsometry reports whether the operator declares that KᵀK is the identity.
func IsIsometry[T Float](op Operator[T]) bool {
	if FitOf(op, Cosine, op.InShape()) < Exact {
		return false
	}
	spectrum := TraitsOf(op).Spectrum(Cosine, op.InShape())
	return len(spectrum.Data) == 1 && spectrum.Data[0] == 1
}
