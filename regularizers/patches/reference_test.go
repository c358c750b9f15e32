package patches

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/noise"
	"github.com/recon/recon/internal/numeric/random"
	"github.com/recon/recon/internal/optest"
)

func matrixOf(rows [][]float64) *mat.Dense {
	return mat.NewDense(len(rows), len(rows[0]), slices.Concat(rows...))
}

// haar returns the orthonormal transform that first pairs each member with the next in rank.
func haar(n int) *mat.Dense {
	m := mat.NewDense(n, n, nil)
	m.Apply(func(row, i int, _ float64) float64 {
		if row == 0 {
			return 1 / math.Sqrt(float64(n))
		}
		level := bits.Len(uint(row)) - 1
		width := n >> level
		if i/width != row-1<<level {
			return 0
		}
		return float64(1-i%width*2/width*2) / math.Sqrt(float64(width))
	}, m)
	return m
}

// plainFilter is Dabov et al.'s filter for noise of variance 1, by dense matrices and a search through all starts.
type plainFilter struct {
	shape      framework.Shape
	side, step int
	// A member starts from before to after entries from its reference, along each axis.
	before, after []int
}

func (f plainFilter) patch() framework.Shape { return slices.Repeat([]int{f.side}, len(f.shape)) }

func (f plainFilter) take(plane []float64, start int) (values []float64) {
	for i := range f.patch().Size() {
		values = append(values, plane[start+grid.Offset(i, f.patch(), f.shape)])
	}
	return values
}

// groups returns the starts of each reference and of the nearest patches in the guide.
func (f plainFilter) groups(guide []float64, most int) (groups [][]int) {
	var places [][]int
	patches := map[int][]float64{}
	for start := range guide {
		at := grid.Unravel(start, f.shape)
		if slices.EqualFunc(at, f.shape, func(i, n int) bool { return i+f.side <= n }) {
			places, patches[start] = append(places, append(at, start)), f.take(guide, start)
		}
	}
	rank := len(f.shape)
	for _, at := range places {
		if !slices.EqualFunc(at[:rank], f.shape, func(i, n int) bool { return i%f.step == 0 || i+f.side == n }) {
			continue
		}
		members, distances := []int(nil), map[int]float64{}
		for _, other := range places {
			near := true
			for axis := range rank {
				near = near && other[axis] >= at[axis]-f.before[axis] && other[axis] <= at[axis]+f.after[axis]
			}
			d := floats.Distance(patches[at[rank]], patches[other[rank]], 2)
			if near && d*d < 9*float64(f.patch().Size()) {
				members, distances[other[rank]] = append(members, other[rank]), d
			}
		}
		slices.SortFunc(members, func(a, b int) int { return cmp.Compare(distances[a], distances[b]) })
		groups = append(groups, members[:min(most, 1<<(bits.Len(uint(len(members)))-1))])
	}
	return groups
}

// pass applies hard thresholds, or the Wiener filter of a pilot.
func (f plainFilter) pass(noisy, pilot []float64, groups [][]int, basis [][]float64) []float64 {
	atoms := mat.NewDense(1, 1, []float64{1})
	for range f.shape {
		var larger mat.Dense
		larger.Kronecker(atoms, matrixOf(basis))
		atoms = &larger
	}
	var inverse mat.Dense
	optest.Must(0, inverse.Inverse(atoms.T()))
	sums, weights := make([]float64, len(noisy)), make([]float64, len(noisy))
	for _, members := range groups {
		analyse := func(plane []float64) *mat.Dense {
			var rows [][]float64
			for _, start := range members {
				rows = append(rows, f.take(plane, start))
			}
			var coefficients mat.Dense
			coefficients.Product(haar(len(members)), matrixOf(rows), atoms.T())
			return &coefficients
		}
		coefficients, guiding, kept := analyse(noisy), (*mat.Dense)(nil), 0.0
		if pilot != nil {
			guiding = analyse(pilot)
		}
		coefficients.Apply(func(i, j int, v float64) float64 {
			gain := 1.0
			switch {
			case i+j == 0:
			case pilot != nil:
				gain = 1 - 1/(1+math.Pow(guiding.At(i, j), 2))
			case math.Abs(v) <= 2.7:
				gain = 0
			}
			kept += gain * gain
			return gain * v
		}, coefficients)
		var estimates mat.Dense
		estimates.Product(haar(len(members)).T(), coefficients, &inverse)
		for i := range f.patch().Size() {
			weight, offset := 1/kept, grid.Offset(i, f.patch(), f.shape)
			for _, index := range grid.Unravel(i, f.patch()) {
				weight *= 1 - 0.56*math.Pow(2*float64(index)/float64(f.side-1)-1, 2)
			}
			for k, start := range members {
				sums[start+offset] += weight * estimates.At(k, i)
				weights[start+offset] += weight
			}
		}
	}
	return floats.DivTo(sums, sums, weights)
}

// denoise filters planes in the groups of the first.
func (f plainFilter) denoise(planes ...[]float64) [][]float64 {
	pilots, groups := make([][]float64, len(planes)), f.groups(planes[0], 16)
	for c, plane := range planes {
		pilots[c] = f.pass(plane, nil, groups, splineBasis(f.side))
	}
	groups = f.groups(pilots[0], 32)
	for c, plane := range planes {
		pilots[c] = f.pass(plane, pilots[c], groups, fft.CosineBasis(f.side))
	}
	return pilots
}

// expectAlike allows for a threshold or a rank that float32 decides otherwise.
func expectAlike(t *testing.T, what string, got, want []float64) {
	t.Helper()
	if off := floats.Distance(got, want, 2) / math.Sqrt(float64(len(want))); !(off < 5e-4) {
		t.Errorf("%s: off by %.2g of the noise's deviation", what, off)
	}
}

func TestItMatchesThePlainFilter(t *testing.T) {
	for _, f := range []plainFilter{
		{framework.Shape{330}, 32, 4, []int{256}, []int{255}},
		{framework.Shape{33, 34}, 8, 4, []int{20, 20}, []int{20, 19}},
		{framework.Shape{9, 8, 15}, 4, 3, []int{3, 3, 8}, []int{3, 3, 7}},
	} {
		_, y := stripes(f.shape)
		floats.Scale(5, y)
		floats.AddConst(-floats.Sum(y)/float64(len(y)), y)
		expectAlike(t, f.shape.String(), denoised(optest.Space(f.shape...), y, 1), f.denoise(y)[0])
	}
}

func TestColoursAreFilteredAsBrightnessAndDifferencesInTheGroupsOfBrightness(t *testing.T) {
	f := plainFilter{framework.Shape{14, 17}, 8, 4, []int{20, 20}, []int{20, 19}}
	_, y := stripes(framework.Shape{14, 17, 3})
	floats.Scale(5, y)
	floats.AddConst(-floats.Sum(y)/float64(len(y)), y)
	a, b, c := 1/math.Sqrt(3), 1/math.Sqrt(2), 1/math.Sqrt(6)
	opponent := mat.NewDense(3, 3, []float64{a, a, a, b, 0, -b, c, -2 * c, c})
	var planes, want mat.Dense
	planes.Mul(opponent, mat.NewDense(14*17, 3, y).T())
	want.Mul(matrixOf(f.denoise(planes.RawRowView(0), planes.RawRowView(1), planes.RawRowView(2))).T(), opponent)
	expectAlike(t, "colours", denoised(framework.Space{Shape: framework.Shape{14, 17, 3}, Color: true}, y, 1),
		want.RawMatrix().Data)
}

func TestEachFrameIsFilteredByItself(t *testing.T) {
	_, y := stripes(framework.Shape{2, 12, 13})
	film := framework.Space{
		Shape: framework.Shape{2, 12, 13}, Dimensions: []framework.Axis{{Kind: framework.TimeAxis}, {}, {}},
	}
	want := append(denoised(optest.Space(12, 13), y[:156], 0.2), denoised(optest.Space(12, 13), y[156:], 0.2)...)
	optest.Close(t, "frames", denoised(film, y, 0.2), want, 0)
	optest.Close(t, "with an axis of length 1", denoised(optest.Space(1, 12, 13), y[:156], 0.2), want[:156], 0)
	optest.Close(t, "without noise", denoised(film, y, 0), y, 0)
}

func TestTheBasesAreTheDCTAndTheSplineWavelets(t *testing.T) {
	high, low := math.Cos(math.Pi/8)/math.Sqrt2, math.Sin(math.Pi/8)/math.Sqrt2
	optest.Close(t, "DCT", slices.Concat(fft.CosineBasis(4)...),
		[]float64{.5, .5, .5, .5, high, low, -low, -high, .5, -.5, -.5, .5, low, -high, high, -low}, 1e-12)

	// PyWavelets' wavedec(eye(8), "bior1.5", "periodization", level=3, axis=0), up to the rows' order and scales.
	want := [][]float64{
		{0.353553, 0.353553, 0.353553, 0.353553, 0.353553, 0.353553, 0.353553, 0.353553},
		{0.232019, 0.475087, 0.475087, 0.232019, -0.232019, -0.475087, -0.475087, -0.232019},
		{0.585938, 0.414062, -0.414062, -0.585938, -0.0859375, 0.0859375, -0.0859375, 0.0859375},
		{-0.0859375, 0.0859375, -0.0859375, 0.0859375, 0.585938, 0.414062, -0.414062, -0.585938},
		{0.707107, -0.707107, 0, 0, 0, 0, 0, 0},
		{0, 0, 0.707107, -0.707107, 0, 0, 0, 0},
		{0, 0, 0, 0, 0.707107, -0.707107, 0, 0},
		{0, 0, 0, 0, 0, 0, 0.707107, -0.707107},
	}
	for _, row := range want {
		if !slices.ContainsFunc(splineBasis(8), func(got []float64) bool {
			return math.Abs(math.Abs(floats.Dot(got, row))/floats.Norm(row, 2)-1) < 1e-9
		}) {
			t.Errorf("no row is along %v", row)
		}
	}
}

// correlatedNoise has variance 1, and a correlation of ½ between neighbours along each axis.
func correlatedNoise(side int) framework.Array[float64] {
	white, y := random.Normal[float64](side*side+side+1, 1), framework.NewArray[float64](side, side)
	for i := range y.Data {
		y.Data[i] = (white[i] + white[i+1] + white[i+side] + white[i+side+1]) / 2
	}
	return y
}

func TestEachCoefficientHasTheVarianceOfTheNoiseAtItsFrequency(t *testing.T) {
	patch, colour := framework.Shape{8, 8}, noise.FlatCovariance(correlatedNoise(512), nil, false)
	along := func(k int) float64 { return 1 + floats.Dot(fft.CosineBasis(8)[k][1:], fft.CosineBasis(8)[k][:7]) }
	for i, got := range newTransform(patch, fft.CosineBasis).variances(patch, colour) {
		// The patches lose their planes, which moves some variance from the lowest frequencies to the others.
		got, want := got/colour.Variance(), max(0.02, along(i/8)*along(i%8))
		if i/8+i%8 > 1 && math.Abs(got-want) > 0.1+0.12*want || got < 0.0199 {
			t.Errorf("coefficient (%d, %d) has a variance of %.3f, want %.3f", i/8, i%8, got, want)
		}
	}
}

func TestOnlyTheNoiseOfTheDataThemselvesIsTakenForCorrelated(t *testing.T) {
	y := correlatedNoise(96)
	left := func(args framework.Args[float64]) float64 {
		x := make([]float64, len(y.Data))
		r := optest.Must(Type[float64]().New(args, optest.Space(y.Shape...)))
		optest.Must(0, r.Penalty.(framework.Denoiser[float64]).Denoise(x, y.Data, 1))
		return floats.Dot(x, x) / float64(len(x))
	}
	own, white := left(framework.Args[float64]{framework.OperatorKey: nil}), left(framework.Args[float64]{})
	if !(own < 0.7*white) {
		t.Errorf("it leaves %.3f of the noise, and %.3f if that is taken for white", own, white)
	}
}

func TestTilesThatAreFilteredAtOnceWriteToNoCommonEntry(t *testing.T) {
	for n := 100; n < 140; n++ {
		for _, shape := range []framework.Shape{{12 * n}, {n, n + 50}, {n / 3, n / 4, n / 2}} {
			g := newGeometry(shape)
			for k, side := range g.patch {
				axis := k + 3 - len(shape)
				for i, tiles := 2, g.tiles[axis]; i < len(tiles); i++ {
					first, count := g.window(axis, slices.Max(tiles[i-2]))
					if next, _ := g.window(axis, tiles[i][0]); first+count-1+side > next {
						t.Fatalf("shape %v: along axis %d, tiles %d and %d overlap", shape, k, i-2, i)
					}
				}
			}
		}
	}
}
