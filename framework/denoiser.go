package framework

// Denoiser is a prior that is known only by how it removes noise. It stands as a Regularizer's Penalty, with
// a Value of 0, and the solver "plug_and_play" uses it in place of a proximal map. That solver chooses
// the noise levels from the data, and the Regularizer's Lambda multiplies them, so 1 is the usual value.
type Denoiser[T Float] interface {
	// Denoise sets dst to v without its white noise, whose standard deviation is sigma. dst is not v.
	Denoise(dst, v []T, sigma float64) error
}

// Fallible is a Function whose methods can fail, as those of a plugin can.
type Fallible interface {
	// Err returns the first failure. Solvers ask after each step, and stop with it.
	Err() error
}
