package mri

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/optest"
)

func TestSENSEIsDampedLeastSquares(t *testing.T) {
	picture := framework.Shape{6, 5}
	maps, lines := smoothCoils(picture), shaped(slices.Repeat([]float64{1, 1, 1, 1, 1, 0, 0, 0, 0, 0}, 3), picture...)
	for i := range maps.Data {
		maps.Data[i] *= 3
	}
	sparse := optest.Must(New(complexSpace(picture...), Options[float64]{Sensitivities: maps, Sampling: lines}))
	full := optest.Must(New(complexSpace(picture...), Options[float64]{Sensitivities: maps}))
	truth := optest.Random[float64](1, 60).Data
	y, a := optest.Apply(sparse, truth), optest.Dense(sparse)
	var normal mat.Dense
	var right, want mat.VecDense
	normal.Mul(a.T(), a)
	for i := range truth {
		normal.Set(i, i, normal.At(i, i)+0.01*9)
	}
	right.MulVec(a.T(), mat.NewVecDense(len(y), y))
	right.ScaleVec(1.01, &right)
	optest.Must(0, want.SolveVec(&normal, &right))

	got, name := optest.Standard(sparse, framework.Observation[float64]{Data: y})
	if optest.Close(t, name, got, want.RawVector().Data, 2e-3); name != "SENSE" {
		t.Errorf("the method is %s", name)
	}
	weights := make([]float64, len(y))
	for i := range weights {
		weights[i] = lines.Data[i/2%30]
	}
	got, _ = optest.Standard(full, framework.Observation[float64]{Data: y, Weights: weights})
	optest.Close(t, "with the lines excluded", got, want.RawVector().Data, 2e-3)
	got, _ = optest.Standard(full, framework.Observation[float64]{Data: optest.Apply(full, truth)})
	optest.Close(t, "fully sampled", got, truth, 1e-9)
}

func TestOneCoilIsZeroFilledAndATrajectoryIsGridded(t *testing.T) {
	picture := framework.Shape{6, 5}
	for want, op := range map[string]framework.Operator[float64]{
		"zero filling": optest.Must(New(complexSpace(picture...), Options[float64]{})),
		"gridding":     optest.Must(New(complexSpace(picture...), Options[float64]{Sensitivities: smoothCoils(picture), Trajectory: shaped(gridPoints(picture), 30, 2)})),
	} {
		x := optest.Random[float64](1, 60).Data
		got, name := optest.Standard(op, framework.Observation[float64]{Data: optest.Apply(op, x)})
		if optest.Close(t, name, got, roundTrip(op, x), 1e-12); name != want {
			t.Errorf("%s is called %s", want, name)
		}
	}
}
