package mri

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/standard"
)

// SENSE's Tikhonov weight, as a share of the coils' summed power, and its steps of conjugate gradients, are those of SigPy's MRI tutorial.
const (
	senseDamping   = 0.01
	senseSteps     = 30
	senseTolerance = 1e-4
)

// Standard is gridding for a trajectory, and SENSE for several coils on a Cartesian grid.
func (o *operator[T]) Standard() framework.StandardMethod[T] {
	return func(x []T, y framework.Observation[T]) (string, error) {
		if _, offGrid := o.encodings[0].(*gridding[T]); offGrid {
			return "gridding", o.Inverse()(x, y.Data)
		} else if o.coils == 1 {
			return zeroFilled, o.Inverse()(x, y.Data)
		}
		return "SENSE", o.sense(x, y)
	}
}

const zeroFilled = "zero filling"

func (f *fourier[T]) Standard() framework.StandardMethod[T] {
	return func(x []T, y framework.Observation[T]) (string, error) { return zeroFilled, f.Adjoint(x, y.Data) }
}

// sense solves (AᵀA + δC) x = (1 + δ) Aᵀy, with C the coils' summed power, so that fully sampled data come back at their own
// level (Pruessmann and others, "SENSE: sensitivity encoding for fast MRI"). Scaling by C^−½ makes that case take one step.
func (o *operator[T]) sense(x []T, y framework.Observation[T]) error {
	coverage, scale := o.coverage(), kernel.Alloc[T](len(x))
	parts := len(x) / (o.frames * len(coverage))
	for i := range scale {
		scale[i] = T(1 / math.Sqrt(max(float64(coverage[i/parts%len(coverage)]), leastCoverage*o.largest)))
	}
	normal, scaled, residual := o.Normal, kernel.Alloc[T](len(x)), kernel.Alloc[T](len(x))
	if slices.Contains(y.Weights, 0) {
		samples := kernel.Alloc[T](len(y.Data))
		normal = func(dst, v []T) error {
			_ = o.Forward(samples, v) // which cannot fail
			for i, w := range y.Weights {
				if w == 0 {
					samples[i] = 0
				}
			}
			return o.Adjoint(dst, samples)
		}
	}
	_ = o.Adjoint(residual, y.Data)
	kernel.Mul(residual, residual, scale, 1+senseDamping)
	kernel.Fill(x, 0)
	err := standard.ConjugateGradients(x, residual, func(dst, v []T) error {
		kernel.Mul(scaled, v, scale, 1)
		err := normal(dst, scaled)
		kernel.Mul(dst, dst, scale, 1)
		kernel.Combine(dst, dst, v, 1, senseDamping)
		return err
	}, senseSteps, senseTolerance)
	kernel.Mul(x, x, scale, 1)
	return err
}
