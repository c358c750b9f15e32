package mri

import (
	"maps"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/internal/samples"
)

func complexSpace(shape ...int) framework.Space { return optest.Space(shape...).Complex() }

func entry(pairs []float64, i int) complex128 { return complex(pairs[2*i], pairs[2*i+1]) }

// summed returns Σ s·x·exp(−2πi k·(j − n/2)/n)/√size for each coil and point.
func summed(x, maps []float64, picture framework.Shape, points []float64) (y []float64) {
	size := picture.Size()
	for coil := range len(maps) / (2 * size) {
		for k := range slices.Chunk(points, len(picture)) {
			var sum complex128
			for j := range size {
				var phase float64
				for axis, index := range grid.Unravel(j, picture) {
					phase -= 2 * math.Pi * k[axis] * float64(index-picture[axis]/2) / float64(picture[axis])
				}
				sum += entry(x, j) * entry(maps, coil*size+j) * cmplx.Rect(1/math.Sqrt(float64(size)), phase)
			}
			y = append(y, real(sum), imag(sum))
		}
	}
	return y
}

func gridPoints(picture framework.Shape) (points []float64) {
	for j := range picture.Size() {
		for axis, index := range grid.Unravel(j, picture) {
			points = append(points, float64(index-picture[axis]/2))
		}
	}
	return points
}

var pictures = []framework.Shape{{8, 6}, {7, 11}, {4, 5, 6}, {2, 127}}

func TestTransformsMatchTheirSums(t *testing.T) {
	for _, picture := range pictures {
		in := complexSpace(picture...)
		x, maps := optest.Random[float64](1, in.Shape...).Data, optest.Random[float64](2, append([]int{3}, in.Shape...)...)
		optest.Close(t, "fourier", optest.Apply(optest.Must(Fourier[float64](in)), x), summed(x, slices.Repeat([]float64{1, 0}, picture.Size()), picture, gridPoints(picture)), 1e-12)
		optest.Close(t, "Cartesian", optest.Apply(optest.Must(New(in, Options[float64]{Sensitivities: maps})), x), summed(x, maps.Data, picture, gridPoints(picture)), 1e-12)

		path := optest.Random[float64](3, 5, 13, len(picture))
		kernel.Scale(path.Data, path.Data, 3)
		op := optest.Must(New(in, Options[float64]{Sensitivities: maps, Trajectory: path}))
		y, want, got := optest.Apply(op, x), make([]float64, len(x)), make([]float64, len(x))
		optest.Close(t, "trajectory", y, summed(x, maps.Data, picture, path.Data), 5e-5)
		optest.Must(0, op.Adjoint(want, y))
		optest.Must(0, framework.Normal(op, got, x, nil))
		optest.Close(t, "Toeplitz", got, want, 5e-5)
	}
}

func checkContract[T framework.Float](t *testing.T) {
	for _, picture := range pictures {
		maps, sampled := optest.Random[T](2, slices.Concat([]int{3}, picture, []int{2})...), framework.NewArray[T](append([]int{2}, picture...)...)
		for i := range sampled.Data {
			sampled.Data[i] = T(i * i % 3 % 2)
		}
		for _, in := range []framework.Space{optest.Space(sampled.Shape...), complexSpace(sampled.Shape...)} {
			optest.Contract(t, optest.Must(Fourier[T](in, 1, 2)))
			optest.Contract(t, optest.Must(New(in, Options[T]{Sensitivities: maps, Frames: true, Sampling: sampled})))
			moving := Options[T]{Sensitivities: maps, Frames: true, Trajectory: optest.Random[T](3, 2, 50, len(picture)), TrajectoryForEachFrame: true}
			optest.Must(framework.CheckAdjoint(optest.Must(New(in, moving)), 1))
		}
	}
}

func TestContract(t *testing.T) {
	checkContract[float32](t)
	checkContract[float64](t)
}

func argsFor(data framework.Array[float64], args framework.Args[float64]) framework.Args[float64] {
	args[framework.DataKey] = func() (framework.Array[float64], error) { return data, nil }
	return args
}

func TestSensitivitiesAreFound(t *testing.T) {
	const side, coils = 48, 5
	truth := samples.Draw(samples.Part(), side).Data
	maps, spokes := framework.NewArray[float64](coils, side, side, 2), framework.NewArray[float64](60, 2*side, 2)
	for i := range coils * side * side {
		s := samples.CoilSensitivity(i/side/side, coils, 2*float64(i%side)/side-1, 1-2*float64(i/side%side)/side)
		maps.Data[2*i], maps.Data[2*i+1] = real(s), imag(s)
	}
	for i := range 60 * 2 * side {
		z := cmplx.Rect(float64(i%(2*side)-side)/2, math.Pi*float64(i/(2*side))/60)
		spokes.Data[2*i], spokes.Data[2*i+1] = real(z), imag(z)
	}
	for _, path := range []framework.Array[float64]{{}, spokes} {
		op := optest.Must(New(optest.Space(side, side), Options[float64]{Sensitivities: maps, Trajectory: path}))
		data, args := framework.Array[float64]{Shape: op.OutShape(), Data: optest.Apply(op, truth)}, framework.Args[float64]{}
		if path.Data != nil {
			args["trajectory"] = path
		}
		made := optest.Must(fromArgs(argsFor(data, args), complexSpace(side, side)))
		found, x := optest.Must(made.(framework.Producer[float64]).Produce("", framework.Solution[float64]{})).Array.Data, make([]float64, 2*len(truth))
		for j, v := range truth {
			var overlap complex128
			for coil := range coils {
				overlap += cmplx.Conj(entry(found, coil*side*side+j)) * entry(maps.Data, coil*side*side+j)
			}
			// The picture is positive, so the phase must come out right too.
			if v > 0.3 && real(overlap) < 0.98 {
				t.Fatalf("with a trajectory %v: at pixel %d the overlap is %.3f", path.Shape, j, overlap)
			}
		}
		optest.Must(0, framework.InverseOf(made)(x, data.Data))
		if e := math.Sqrt(kernel.SquaredDistance(arrays.Moduli(x), truth) / kernel.Dot(truth, truth)); e > 0.12 {
			t.Errorf("with a trajectory %v: the direct inverse is off by %.3f", path.Shape, e)
		}
	}
}

func TestWhiteningAndCompression(t *testing.T) {
	const coils, count = 4, 4000
	white, noise := optest.Random[float64](1, coils, count, 2), framework.NewArray[float64](coils, 40, 100, 2)
	colour := coilMatrix{{3, 1i, 0, 0}, {0, 1, 0.5, 0}, {1, 0, 0.3, 0}, {0, 2i, 0, 1}}
	mix(colour, func(c int) []float64 { return noise.Data[2*c*count:][:2*count] }, func(c int) []float64 { return white.Data[2*c*count:][:2*count] })
	covarianceAfter := func(args framework.Args[float64]) coilMatrix {
		maps.Copy(args, optest.Must(estimate(argsFor(noise, args), complexSpace(coils, 40, 100))))
		y, _, err := measure(args, noise)
		return covariance(optest.Must(y, err).Shape[0], count, func(c, i int) complex128 { return entry(y.Data, c*count+i) })
	}
	before, _ := covarianceAfter(framework.Args[float64]{}).principal()
	scan := framework.Args[float64]{}
	scan.SetArray("noise", framework.Array[float64]{Shape: white.Shape, Data: noise.Data}, complexSpace(coils, count))
	after, _ := covarianceAfter(scan).principal()
	optest.Close(t, "whitened variances", after, slices.Repeat([]float64{kernel.Sum(before) / coils}, coils), 1e-9)
	kept := covarianceAfter(framework.Args[float64]{"coils": 2})
	optest.Close(t, "kept variances", []float64{real(kept[0][0]), real(kept[1][1]), cmplx.Abs(kept[0][1])}, []float64{before[0], before[1], 0}, 1e-9)
}

func TestWrongOrdersAreNamed(t *testing.T) {
	data, _ := samples.KSpace()
	last := framework.NewArray[float64](96, 96, 4, 2)
	for i := range len(data.Data) / 2 {
		copy(last.Data[2*(i%(96*96)*4+i/(96*96)):], data.Data[2*i:][:2])
	}
	if _, err := estimate(argsFor(last, framework.Args[float64]{}), complexSpace(96, 96, 4)); err == nil || !strings.Contains(err.Error(), "transpose = [2, 0, 1]") {
		t.Errorf("coils last: %v", err)
	}
	_, err := estimate(argsFor(last, framework.Args[float64]{"trajectory": optest.Random[float64](1, 2, 96, 96)}), complexSpace(96, 96, 4))
	if err == nil || !strings.Contains(err.Error(), "transpose = [1, 2, 0] to its table, and add transpose = [2, 0, 1] to [input]") {
		t.Errorf("BART's order: %v", err)
	}
}
