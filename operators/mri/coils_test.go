package mri

import (
	"maps"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/optest"
)

func pairsOf(rows ...[]complex128) []float64 { return asArray[float64](rows).Data }

func setComplex(args arguments, name string, a array) arguments {
	args.SetArray(name, a, complexSpace(a.Shape[:len(a.Shape)-1]...))
	return args
}

func TestWhiteningIsTheInverseRootOfTheCovarianceAndSparesADeadCoil(t *testing.T) {
	// The eigenvalues are 9 and 1, along (1, −i) and (1, i).
	root := complex(math.Sqrt(5), 0)
	want := pairsOf([]complex128{root * 2 / 3, root * -1i / 3}, []complex128{root * 1i / 3, root * 2 / 3})
	optest.Close(t, "correlated", pairsOf(coilMatrix{{5, 4i}, {-4i, 5}}.whitening()...), want, 1e-12)
	optest.Close(t, "dead", pairsOf(coilMatrix{{8, 0}, {0, 0}}.whitening()...),
		pairsOf([]complex128{math.Sqrt2 / 2, 0}, []complex128{0, 100}), 1e-12)
	values := [][]complex128{{1, 3i}, {2i, 1}}
	optest.Close(t, "covariance",
		pairsOf(covariance(2, 2, func(coil, i int) complex128 { return values[coil][i] })...),
		pairsOf([]complex128{5, 0.5i}, []complex128{-0.5i, 2.5}), 1e-12)
}

func TestTheNoiseIsTakenFromTheOutermostTenthOfWhatWasSampled(t *testing.T) {
	picture := framework.Shape{10, 40}
	path, data := shaped(gridPoints(picture), 10, 40, 2), framework.NewArray[float64](2, 10, 40, 2)
	for name, scale := range map[string][2]float64{"Cartesian": {10, 40}, "trajectory": {1, 1}} {
		// Each coil has signal within, and noise in every other sample without. The first row is not sampled.
		for i := 40; i < 400; i++ {
			pair := [2]float64{100, 100}
			radius := math.Hypot(path.Data[2*i]/scale[0], path.Data[2*i+1]/scale[1])
			if radius > 0.5 && name == "Cartesian" || radius > 17.5 {
				pair = [2]float64{1, float64(i%2*6 - 3)}
			}
			data.Data[2*i], data.Data[800+2*i+1] = pair[0], pair[1]
		}
		args := arguments{}
		if name == "trajectory" {
			args["trajectory"] = path
		}
		c := outerCovariance(args, optest.Must(kspaceOf(args, data)))
		optest.Close(t, name, []float64{real(c[0][0]), real(c[1][1])}, []float64{1, 9}, 1e-12)
		args["noise"] = "auto"
		mixing := optest.Must(estimate(argsFor(data, args), complexSpace(2, 10, 40))).Array("mixing").Data
		optest.Close(t, name+", whitening", mixing, pairsOf(c.whitening()...), 1e-12)
	}
}

func TestCoilsAreCompressedAfterTheyAreWhitened(t *testing.T) {
	// The first coil has twice the second's signal, and four times its noise.
	data := shaped(pairsOf([]complex128{2, 0, 2, 0}, []complex128{0, 1, 0, 1}), 2, 2, 2, 2)
	scan := shaped(pairsOf(slices.Repeat([]complex128{4, 4}, 4), slices.Repeat([]complex128{1, -1}, 4)), 2, 8, 2)
	found := optest.Must(estimate(argsFor(data, setComplex(arguments{"coils": 1}, "noise", scan)),
		complexSpace(2, 2, 2)))
	optest.Close(t, "mixing", found.Array("mixing").Data, []float64{0, 0, math.Sqrt(8.5), 0}, 1e-12)
}

// prepared takes the steps of a pipeline. It returns the operator, the data and
// their weights, and any warning or error.
func prepared(args arguments, data array) (op framework.Operator[float64], y array, weights []float64, said string) {
	kind, space := Types[float64]()[1], complexSpace(data.Shape[:len(data.Shape)-1]...)
	args = argsFor(data, maps.Clone(args))
	args[framework.WarnKey] = func(message string) { said += message }
	found, err := kind.Estimate(args, space)
	if maps.Copy(args, found); err == nil {
		y, weights, err = kind.Measure(args, data)
	}
	var shape framework.Shape
	if err == nil {
		shape, err = kind.InShape(args, space)
	}
	if err == nil {
		op, err = kind.New(args, complexSpace(shape[:len(shape)-1]...))
	}
	if err != nil {
		said = err.Error()
	}
	return op, y, weights, said
}

func TestMixedDataAreThoseOfMixedSensitivitiesWhereverTheFramesAre(t *testing.T) {
	in, sampled := complexSpace(2, 4, 5), framework.NewArray[float64](2, 4, 5)
	for i := range sampled.Data {
		sampled.Data[i] = float64(min(1, i%3))
	}
	coils, x := optest.Random[float64](2, 3, 4, 5, 2), optest.Random[float64](1, in.Shape...).Data
	framesFirst := optest.Apply(optest.Must(New(in, options{Sensitivities: coils, Frames: true, Sampling: sampled})), x)
	var coilsFirst []float64
	for i := range 6 {
		coilsFirst = append(coilsFirst, framesFirst[40*(i%2*3+i/2):][:40]...)
	}
	mixing := shaped(pairsOf([]complex128{1, 2i, 0}, []complex128{0.5, -1, 1 + 1i}), 2, 3, 2)
	for axis, data := range []array{shaped(framesFirst, 2, 3, 4, 5, 2), shaped(coilsFirst, 3, 2, 4, 5, 2)} {
		op, y, weights, said := prepared(setComplex(setComplex(arguments{"frame_axis": axis}, "sensitivities", coils),
			"mixing", mixing), data)
		if said != "" {
			t.Fatal(said)
		}
		optest.Close(t, "data", y.Data, optest.Apply(op, x), 1e-12)
		want := entry(framesFirst, 1) + 2i*entry(framesFirst, 21)
		optest.Close(t, "the first coil's second datum", y.Data[2:4], []float64{real(want), imag(want)}, 1e-12)
		for i, v := range y.Data {
			if (v != 0) != (weights[i] == 1) {
				t.Fatalf("with frames on axis %d, datum %d is %v and has weight %v", axis, i, v, weights[i])
			}
		}
	}
}

func TestAPointIsSampledIfAnyCoilHasAValueUnlessSamplingIsGiven(t *testing.T) {
	data := shaped(pairsOf([]complex128{1, 0, 0, 2}, []complex128{1, 1i, 0, 3}), 2, 2, 2, 2)
	for _, c := range []struct {
		args arguments
		want []float64
	}{
		{arguments{}, []float64{1, 1, 1, 1, 0, 0, 1, 1}},
		{arguments{"sampling": shaped([]float64{0, 1, 1, 1}, 2, 2)}, []float64{0, 0, 1, 1, 1, 1, 1, 1}},
		{arguments{"sampling": shaped([]float64{1, 1, 1, 1}, 2, 2)}, nil},
	} {
		if _, weights, err := measure(c.args, data); err != nil || !slices.Equal(weights, slices.Repeat(c.want, 2)) {
			t.Errorf("the weights are %v, with error %v", weights, err)
		}
	}
}

func TestTheCalibrationIsTheLargestFullBoxOfTheFramesMean(t *testing.T) {
	// Rows 3 to 9 of 13 are sampled: the even ones by both frames, and the others by the second.
	data := framework.NewArray[float64](2, 1, 13, 30, 2)
	for i := 3 * 30; i < 10*30; i++ {
		if data.Data[2*(390+i)] = float64(i); i/30%2 == 0 {
			data.Data[2*i], data.Data[2*(390+i)] = float64(i+7), float64(i-7)
		}
	}
	c := optest.Must(optest.Must(kspaceOf(arguments{"frame_axis": 0}, data)).cartesianCentre())
	if !c.shape.Equal(framework.Shape{7, 24}) {
		t.Fatalf("its shape is %v", c.shape)
	}
	for i, got := range c.coils[0] {
		if want := complex(float64((3+i/24)*30+3+i%24), 0); got != want {
			t.Fatalf("entry %d is %v, want %v", i, got, want)
		}
	}
	clear(data.Data[2*(390+3*30) : 2*(390+4*30)])
	_, err := optest.Must(kspaceOf(arguments{"frame_axis": 0}, data)).cartesianCentre()
	if err == nil || !strings.Contains(err.Error(), "(5, 24)") {
		t.Errorf("with a row less: %v", err)
	}
}

func TestTheCalibrationAlongATrajectoryIsTheMiddleOfKSpace(t *testing.T) {
	picture, x := framework.Shape{8, 30}, optest.Random[float64](1, 8, 30, 2).Data
	one := slices.Repeat([]float64{1, 0}, 240)
	// The samples are off the grid, and some are there several times, so the fit takes several steps.
	points := gridPoints(picture)
	floats.AddConst(0.3, points)
	points = slices.Concat(points, points[:200], points[:60])
	path := shaped(points, len(points)/2, 2)
	k := optest.Must(kspaceOf(arguments{"trajectory": path},
		shaped(summed(x, one, picture, points), 1, len(points)/2, 2)))
	c := k.griddedCentre(picture, points)
	optest.Close(t, "centre", pairsOf(c.coils...), summed(x, one, picture, gridPoints(framework.Shape{8, 24})), 1e-3)
}

// smoothCoils returns sensitivities with a unit norm at each pixel and a few frequencies each.
func smoothCoils(picture framework.Shape) array {
	const coils = 4
	all := framework.NewArray[float64](slices.Concat([]int{coils}, picture, []int{2})...)
	for i := range picture.Size() {
		var phases [3]float64
		for axis, index := range grid.Unravel(i, picture) {
			phases[axis] = 2 * math.Pi * float64(index) / float64(picture[axis])
		}
		sin, cos := math.Sincos(phases[0])
		for coil, z := range [coils]complex128{
			complex(0.5*cos, 0), complex(0, 0.5*sin), cmplx.Rect(0.5, phases[1]),
			cmplx.Rect(math.Sqrt(0.5), 1-phases[2]),
		} {
			all.Data[2*(coil*picture.Size()+i)], all.Data[2*(coil*picture.Size()+i)+1] = real(z), imag(z)
		}
	}
	return all
}

func TestSmoothSensitivitiesAreRecoveredInPicturesAndVolumesAndUnderNoise(t *testing.T) {
	for _, c := range []struct {
		picture          framework.Shape
		noise, tolerance float64
	}{{framework.Shape{26, 31}, 0, 0.01}, {framework.Shape{26, 31}, 0.25, 0.08}, {framework.Shape{8, 7, 9}, 0, 0.18}} {
		// The picture is positive on the whole, and has detail at every frequency.
		truth, x := smoothCoils(c.picture), optest.Random[float64](1, c.picture...).Data
		floats.AddConst(2.5, x)
		op := optest.Must(New(optest.Space(c.picture...), options{Sensitivities: truth}))
		data := shaped(optest.Apply(op, x), op.OutShape()...)
		floats.AddScaled(data.Data, c.noise, optest.Random[float64](2, len(data.Data)).Data)
		made, _, _, said := prepared(arguments{}, data)
		if said != "" {
			t.Fatal(said)
		}
		found := optest.Must(made.(framework.Producer[float64]).Produce("", framework.Solution[float64]{})).Array.Data
		off := floats.Distance(found, truth.Data, 2) / floats.Norm(truth.Data, 2)
		if !(off < c.tolerance) {
			t.Errorf("shape %v, noise %v: off by %.4f", c.picture, c.noise, off)
		}
	}
}

func TestTheProjectorKeepsWhatLiesAboveAThousandthOrAboveTheNoise(t *testing.T) {
	// With patches of one sample, the eigenvalues are the coils' energies.
	energies, c := []float64{1, 0.1, 0.02, 0.003, 0.0003}, calibration{framework.Shape{4, 5}, newCoilMatrix(5, 20)}
	for coil, energy := range energies {
		c.coils[coil][coil] = complex(0, 7*math.Sqrt(energy))
	}
	// Noise of variance 1 gives eigenvalues up to (√5 + √20)² = 45.
	for share, want := range map[float64][]float64{0: {1, 1, 1, 1, 0}, 0.008: {1, 1, 1, 0, 0}, 0.5: {1, 1, 0, 0, 0}} {
		p := c.projector(framework.Shape{1, 1}, share*49/45)
		var kept []float64
		for coil := range energies {
			kept = append(kept, real(p.at(coil, coil)))
		}
		optest.Close(t, "diagonal", kept, want, 0.01)
	}
}

func TestACentreWithoutStructureGetsAWarning(t *testing.T) {
	// A lone sample in each coil lies in few patches, which span little.
	data := shaped(slices.Repeat([]float64{1e-9}, 2*24*24*2), 2, 24, 24, 2)
	data.Data[0], data.Data[2*24*24+2] = 1, 1
	if _, _, _, said := prepared(arguments{}, data); !strings.Contains(said, "determines the sensitivities poorly") {
		t.Errorf("got %q", said)
	}
}
