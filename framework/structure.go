package framework

// Explicit is an operator that is a stored matrix acting along axis 0 of its
// input; each index of the other axes is a separate problem.
type Explicit[T Float] interface {
	// Column sets dst, as long as axis 0 of the output, to column j.
	Column(dst []T, j int)
}

// Structured is an operator that knows which of its unknowns exclude each other.
type Structured[T Float] interface {
	// Structure returns a symmetric, nonnegative matrix with a zero diagonal, over
	// axis 0 of the input, or nil if it has none of that name, such as "occlusion".
	Structure(name string) (*Sparse[T], error)
}

// Shifting is an operator whose columns are shifted copies of a few waveforms
// along the last axis, with a zero boundary. With several waveforms its input has
// one more axis than its output, in front, and their convolutions are summed.
type Shifting[T Float] interface {
	// Waveforms returns the kernels, each centred on index length/2, or nil if
	// this instance is not of that form.
	Waveforms() [][]T
}

// Banded is an operator that acts alike on each line along the last axis, and on each by
// itself, so that a line's AᵀA is a band matrix.
type Banded interface {
	// Band returns how far from the diagonal AᵀA reaches, or 0 if this instance is not of that form.
	Band() int
	// Gram sets dst[Band + i] to entry (j, j + i) of AᵀA, and to 0 outside the matrix.
	// Rows further than Band from both ends must be alike.
	Gram(dst []float64, j int)
}
