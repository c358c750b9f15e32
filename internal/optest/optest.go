// Package optest holds the checks that every operator's tests share.
package optest

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/random"
)

// Must returns v, and panics on an error.
func Must[V any](v V, err error) V {
	if err != nil {
		panic(err)
	}
	return v
}

// Space returns the grey space of a shape.
func Space(shape ...int) framework.Space { return framework.Space{Shape: shape} }

// Random returns a seeded array of standard normal values.
func Random[T framework.Float](seed uint64, shape ...int) framework.Array[T] {
	return framework.Array[T]{Shape: shape, Data: random.Normal[T](framework.Shape(shape).Size(), seed)}
}

// Apply returns K x.
func Apply[T framework.Float](op framework.Operator[T], x []T) []T {
	y := make([]T, op.OutShape().Size())
	return Must(y, op.Forward(y, x))
}

// Dense returns the operator's matrix.
func Dense[T framework.Float](op framework.Operator[T]) *mat.Dense {
	unit := make([]T, op.InShape().Size())
	m := mat.NewDense(op.OutShape().Size(), len(unit), nil)
	for j := range unit {
		unit[j] = 1
		m.SetCol(j, kernel.Convert[float64](Apply(op, unit)))
		unit[j] = 0
	}
	return m
}

// Close fails unless each value is within the tolerance, relative to the largest wanted.
func Close[T framework.Float](t testing.TB, what string, got []T, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s: got %d values, want %d", what, len(got), len(want))
	}
	var largest float64
	for _, w := range want {
		largest = max(largest, math.Abs(w))
	}
	for i, w := range want {
		if !(math.Abs(float64(got[i])-w) <= tolerance*largest) {
			t.Fatalf("%s: entry %d is %v, want %v", what, i, got[i], w)
		}
	}
}

// Contract tests the adjoint, and whatever the operator claims of its norm, its
// sign, its normal operator and its spectra.
func Contract[T framework.Float](t testing.TB, op framework.Operator[T]) {
	t.Helper()
	if _, err := framework.CheckAdjoint(op, 1); err != nil {
		t.Fatal(err)
	}
	x := Random[T](7, op.InShape()...).Data
	want, got, tolerance := make([]T, len(x)), make([]T, len(x)), 1000*kernel.Epsilon[T]()
	Must(0, op.Adjoint(want, Apply(op, x)))
	Must(0, framework.Normal(op, got, x, make([]T, op.OutShape().Size())))
	Close(t, "normal operator", got, kernel.Convert[float64](want), tolerance)
	if len(x) > 400 {
		return
	}
	// The bound holds if bound²·I − KᵀK is positive definite.
	bound := Must(framework.Norm(op))*(1+tolerance) + 1e-100
	slack := mat.NewSymDense(len(x), nil)
	slack.SymOuterK(-1, Dense(op).T())
	for i := range x {
		slack.SetSym(i, i, slack.At(i, i)+bound*bound)
	}
	if _, definite := lapack64.Potrf(slack.RawSymmetric()); !definite {
		t.Errorf("the norm bound %v is too low", bound)
	}
	if least := mat.Min(Dense(op)); framework.SignOf(op) == framework.NoNegativeEntry && least < -tolerance*bound {
		t.Errorf("it declares no negative entry, but has %v", least)
	}
	checkSpectra(t, op, x)
	if banded := framework.TraitsOf(op); banded.Band != nil && banded.Band() > 0 {
		checkBand(t, banded, Dense(op), op.InShape()[len(op.InShape())-1], tolerance)
	}
}

// checkBand compares each row of KᵀK with the line's declared one.
func checkBand[T framework.Float](t testing.TB, banded framework.Traits[T], k *mat.Dense, n int, tolerance float64) {
	t.Helper()
	var gram mat.Dense
	gram.Mul(k.T(), k)
	band, size := banded.Band(), gram.RawMatrix().Rows
	for j := range size {
		got, declared := make([]float64, size), make([]float64, 2*band+1)
		banded.Gram(declared, j%n)
		for i := max(-band, -(j % n)); i <= min(band, n-1-j%n); i++ {
			got[j+i] = declared[band+i]
		}
		Close(t, "row of the band", got, gram.RawRowView(j), tolerance)
	}
}

// Standard returns an operator's standard image of some data, and its method's name.
func Standard[T framework.Float](op framework.Operator[T], y framework.Observation[T]) (x []T, method string) {
	x = Random[T](0, op.InShape()...).Data // a method must not rely on what x holds
	return x, Must(framework.StandardOf(op)(x, y))
}

// Square returns v².
func Square(v float64) float64 { return v * v }
