package framework

// Latent is a convex function defined by a minimum over latent variables σ,
//
//	f(v) = min over σ of Joint(v, σ) + the Regularizers on σ,
//
// which solvers find together with the unknown. Its Value may be an upper bound.
type Latent[T Float] interface {
	Latent() LatentModel[T]
}

// LatentModel holds the parts of a Latent function.
type LatentModel[T Float] struct {
	Shape Shape // of σ
	// Joint is a Proximal function of v followed by σ.
	Joint        Function[T]
	Regularizers []Regularizer[T]
	// Complete changes σ, which is zero or nearly right, so that it meets its
	// constraints and Joint is finite.
	Complete func(sigma, v []T)
}

// Piloted is a function with a setting that follows from a rough solution.
type Piloted[T Float] interface {
	// Pilot returns a stand-in to solve with first, or nil if none is needed.
	Pilot() Function[T]
	// Calibrate takes the function's argument at that solution.
	Calibrate(v []T)
}
