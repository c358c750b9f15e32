package verify

import (
	"fmt"
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/conv"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/random"
)

// Solvers use these traits in place of Forward, so a wrong one would give a wrong result in silence.

// agrees compares the operator with another way to apply it.
func (t *trial[T]) agrees(apply func(dst, x []T) error, advice string) (bool, string) {
	x := random.Normal[T](t.n, 10)
	return t.judge(relativeError(t.call(apply, make([]T, t.m), x), t.forward(x)), advice)
}

func (t *trial[T]) identity() (bool, string) {
	if !framework.TraitsOf(t.op).Identity {
		return true, ""
	}
	return t.agrees(func(dst, x []T) error { copy(dst, x); return nil }, "an identity must return its input")
}

func (t *trial[T]) gains() (bool, string) {
	rest, gains := framework.Unmask(t.op)
	if gains == nil {
		return true, ""
	}
	return t.agrees(func(dst, x []T) (err error) {
		if copy(dst, x); rest != nil {
			err = rest.Forward(dst, x)
		}
		kernel.Mul(dst, dst, gains, 1)
		return err
	}, "Forward must be the gains times what comes before them")
}

// offered returns an array that a trait gives, which is empty if there is none.
func offered[T framework.Float](trait func() framework.Array[T]) (a framework.Array[T]) {
	if trait != nil {
		a = trait()
	}
	return a
}

func (t *trial[T]) kernel() (bool, string) {
	h := offered(framework.TraitsOf(t.op).Kernel)
	if h.Data == nil {
		return true, ""
	}
	own := conv.New(t.op.InShape(), []framework.Array[T]{h}, conv.Open, conv.Quickest)
	return t.agrees(own.Forward, "Forward must be the part of the true convolution with the kernel that needs no boundary")
}

// cosineGains applies the operator to one product of cosines, which it must only scale.
func (t *trial[T]) cosineGains() (bool, string) {
	gains, shape := offered(framework.TraitsOf(t.op).CosineGains), t.op.InShape()
	if gains.Data == nil {
		return true, ""
	}
	wave, at := make([]T, t.n), 0
	for i := range wave {
		wave[i] = 1
		for axis, index := range grid.Unravel(i, shape) {
			wave[i] *= T(math.Cos(math.Pi * float64(shape[axis]/8) * (float64(index) + 0.5) / float64(shape[axis])))
		}
	}
	for axis, n := range gains.Shape {
		at = at*n + min(n-1, shape[axis]/8)
	}
	image := t.forward(wave)
	kernel.Combine(image, image, wave, 1, -float64(gains.Data[at]))
	return t.judge(norm(image)/norm(wave)/kernel.MaxAbs(gains.Data), "Forward must scale each product of the type II cosines by its gain")
}

func (t *trial[T]) band() (bool, string) {
	traits, length := framework.TraitsOf(t.op), t.op.InShape()[len(t.op.InShape())-1]
	reach, j := traits.Band(), length/2
	if reach == 0 {
		return true, ""
	}
	row, unit, want := make([]float64, 2*reach+1), make([]T, t.n), make([]T, t.n)
	traits.Gram(row, j)
	for i := max(0, j-reach); i <= min(length-1, j+reach); i++ {
		want[i] = T(row[reach+i-j])
	}
	unit[j] = 1
	return t.judge(relativeError(t.backward(t.forward(unit)), want), "Gram must give the rows of KᵀK")
}

// rowGains finds the norm of K once its output is divided by the roots of the gains, which should be about 1.
func (t *trial[T]) rowGains() (bool, string) {
	// The solver adapts its steps within this factor.
	const steps, tolerated = 30, 4
	trait, out := framework.TraitsOf(t.op).RowGains, t.op.OutShape()
	if trait == nil {
		return true, ""
	}
	n, inverse := out[len(out)-1], kernel.Convert[T](trait())
	for k, gain := range inverse {
		inverse[k] = 1 / gain
	}
	plan, x, largest := fft.Cosine[T](out, []int{len(out) - 1}), random.Normal[T](t.n, 11), 0.0
	table := plan.Arrange(inverse, append(arrays.Ones(len(out)-1), n), make([]T, t.m))
	for step := 0; step < steps && norm(x) > 0; step++ {
		kernel.Scale(x, x, 1/norm(x))
		y := t.forward(x)
		plan.Filter(fft.Whole(y), fft.Whole(y), table, nil)
		x = t.backward(y)
		largest = norm(x)
	}
	return largest > 1.0/tolerated && largest < tolerated, fmt.Sprintf("K Kᵀ reaches %.3g times the gains, and should reach about 1", largest)
}
