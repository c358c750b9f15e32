package mri

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/optest"
)

type (
	array     = framework.Array[float64]
	arguments = framework.Args[float64]
	options   = Options[float64]
)

func shaped(values []float64, shape ...int) array { return array{Shape: shape, Data: values} }

func roundTrip(op framework.Operator[float64], x []float64) []float64 {
	back := make([]float64, len(x))
	return optest.Must(back, framework.InverseOf(op)(back, optest.Apply(op, x)))
}

func TestTheInverseOfFullKSpaceIsExactForCoilsOfAnyStrength(t *testing.T) {
	maps := optest.Random[float64](2, 3, 6, 7, 2)
	for _, in := range []framework.Space{
		complexSpace(6, 7), optest.Space(6, 7), complexSpace(2, 6, 7), optest.Space(2, 6, 7),
	} {
		op := optest.Must(New(in, options{Sensitivities: maps, Frames: len(in.Real().Shape) == 3}))
		x := optest.Random[float64](1, in.Shape...).Data
		optest.Close(t, in.Shape.String(), roundTrip(op, x), x, 1e-12)
		optest.Close(t, "fourier", roundTrip(optest.Must(Fourier[float64](in)), x), x, 1e-12)
	}
}

func TestTheInverseDoesNotRaiseWhatTheCoilsHardlySee(t *testing.T) {
	// The squared sensitivities are 100, 0.16, 0.01 and 0, and are taken for at least a thousandth of the largest.
	op := optest.Must(New(optest.Space(2, 2), options{
		Sensitivities: shaped([]float64{6, 8, 0, 0.4, 0.1, 0, 0, 0}, 2, 2, 2),
	}))
	optest.Close(t, "picture", roundTrip(op, []float64{1, 1, 1, 1}), []float64{1, 1, 0.1, 0}, 1e-12)
	optest.Close(t, "norm", []float64{optest.Must(framework.Norm(op))}, []float64{10}, 1e-9)
}

func TestTheInverseDividesEachFramesSamplesByTheirDensity(t *testing.T) {
	picture := framework.Shape{6, 8}
	all := gridPoints(picture)
	// Each frame has the whole grid, and another half of it twice more.
	path := shaped(slices.Concat(all, all[:48], all[:48], all, all[48:], all[48:]), 2, 96, 2)
	opt := options{
		Sensitivities: optest.Random[float64](2, 3, 6, 8, 2), Trajectory: path,
		Frames: true, TrajectoryForEachFrame: true,
	}
	op, x := optest.Must(New(complexSpace(2, 6, 8), opt)), optest.Random[float64](1, 2, 6, 8, 2).Data
	g := op.(*operator[float64]).encodings[0].(*gridding[float64])
	// The kernel is the transform of a triangle, which is 1 at a sample and 0 at the grid's other points.
	optest.Close(t, "first frame", g.compensation(0)[46:50], []float64{1.0 / 3, 1.0 / 3, 1, 1}, 1e-3)
	optest.Close(t, "picture", roundTrip(op, x), x, 1e-3)

	y := optest.Apply(op, x)
	kept := slices.Clone(y)
	optest.Must(0, framework.InverseOf(op)(make([]float64, len(x)), y))
	optest.Close(t, "the data after the inverse", y, kept, 0)
}

func TestEachFrameHasItsOwnSamplingOrTrajectory(t *testing.T) {
	picture, in := framework.Shape{4, 5}, complexSpace(2, 4, 5)
	maps, x := optest.Random[float64](2, 3, 4, 5, 2), optest.Random[float64](1, in.Shape...).Data
	sampled, path := framework.NewArray[float64](2, 4, 5), optest.Random[float64](3, 2, 7, 2)
	var onGrid, offGrid []float64
	for frame := range 2 {
		own := x[40*frame:][:40]
		for i, v := range summed(own, maps.Data, picture, gridPoints(picture)) {
			point := i / 2 % 20
			sampled.Data[20*frame+point] = float64(min(1, point%(2+frame)))
			onGrid = append(onGrid, v*sampled.Data[20*frame+point])
		}
		offGrid = append(offGrid, summed(own, maps.Data, picture, path.Data[14*frame:][:14])...)
	}
	optest.Close(t, "sampling", optest.Apply(optest.Must(New(in,
		options{Sensitivities: maps, Frames: true, Sampling: sampled})), x), onGrid, 1e-12)
	op := optest.Must(New(in, options{
		Sensitivities: maps, Frames: true, Trajectory: path, TrajectoryForEachFrame: true,
	}))
	optest.Close(t, "trajectory", optest.Apply(op, x), offGrid, 5e-5)
	want, got := make([]float64, len(x)), make([]float64, len(x))
	optest.Must(0, op.Adjoint(want, offGrid))
	optest.Must(0, framework.Normal(op, got, x, nil))
	optest.Close(t, "normal operator", got, want, 5e-5)
}

func TestATrajectorysSpectrumCountsItsSamplesAtEachFrequency(t *testing.T) {
	picture := framework.Shape{9, 11}
	// Both frames have the whole grid. The first has (±2, ±3) 18 times more, and the second (0, 0) 72 times.
	first := slices.Repeat([]float64{2, 3, -2, 3, 2, -3, -2, -3}, 18)
	path := shaped(slices.Concat(gridPoints(picture), first, gridPoints(picture), make([]float64, 144)), 2, 99+72, 2)
	maps := shaped(slices.Repeat([]float64{0, 2}, 99), 9, 11, 2)
	for _, in := range []framework.Space{optest.Space(2, 9, 11), complexSpace(2, 9, 11)} {
		op := optest.Must(New(in, options{
			Sensitivities: maps, Trajectory: path, Frames: true, TrajectoryForEachFrame: true,
		}))
		spectrum, want := op.(framework.Spectral[float64]).Spectrum(framework.Fourier, in.Shape), make([]float64, 99)
		for i := range want {
			// The frames' mean count is averaged over 3 × 3 frequencies, 1 is added, and the
			// coil's power multiplies it.
			down, along, count := min(i/11, 9-i/11), min(i%11, 11-i%11), 1.0
			if down >= 1 && down <= 3 && along >= 2 && along <= 4 {
				count += 9.0 / 9
			} else if down <= 1 && along <= 1 {
				count += 36.0 / 9
			}
			want[i] = 4 * (count + 1)
		}
		optest.Close(t, "spectrum", spectrum.Data, want, 1e-12)
		if !spectrum.Shape[:3].Equal(framework.Shape{1, 9, 11}) {
			t.Errorf("its shape is %v", spectrum.Shape)
		}
	}
}

func TestFourierTransformsOnlyTheAxesNamed(t *testing.T) {
	x := optest.Random[float64](1, 5, 3).Data
	want := make([]float64, 30)
	for i := range 15 {
		var sum complex128
		for j := range 5 {
			sum += cmplx.Rect(x[3*j+i%3]/math.Sqrt(5), -2*math.Pi*float64((i/3-2)*(j-2))/5)
		}
		want[2*i], want[2*i+1] = real(sum), imag(sum)
	}
	got := optest.Apply(optest.Must(Fourier[float64](optest.Space(5, 3), 0)), x)
	if !floats.EqualApprox(got, want, 1e-12) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestCoilsAreCombinedOverAllOfALargePicture(t *testing.T) {
	op := optest.Must(New(complexSpace(70, 130), options{Sensitivities: optest.Random[float64](2, 3, 70, 130, 2)}))
	x := optest.Random[float64](1, 70, 130, 2).Data
	optest.Close(t, "picture", roundTrip(op, x), x, 1e-9)
}
