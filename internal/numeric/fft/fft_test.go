package fft

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/random"
)

type problem struct{ shape, axes []int }

func problems() []problem {
	all := []problem{
		{[]int{17, 19}, []int{0, 1}}, {[]int{16, 32}, []int{0, 1}}, {[]int{35, 40}, []int{0}},
		{[]int{35, 40}, []int{1}}, {[]int{21, 18, 3}, []int{0, 1}}, {[]int{6, 9, 20}, []int{0, 1, 2}},
		{[]int{3, 10, 33}, []int{1, 2}}, {[]int{4, 5, 6}, []int{0, 2}}, {[]int{1, 7}, []int{0, 1}},
		{[]int{127, 18}, []int{0, 1}}, {[]int{11, 12, 3}, []int{1}},
		{[]int{18, 127}, []int{0, 1}}, {[]int{30, 7, 37}, []int{0, 1}}, {[]int{5, 62, 4}, []int{0, 1, 2}}, {[]int{70, 2}, []int{0, 1}},
		{[]int{16, 99, 30}, []int{0, 1, 2}},
	}
	for _, n := range []int{1, 2, 3, 4, 5, 6, 7, 8, 9, 12, 18, 25, 49, 54, 81, 77, 113, 120, 127, 254, 360, 1024, 1030} {
		all = append(all, problem{[]int{n}, []int{0}})
	}
	return all
}

// byDefinition applies the matrix entry(k, j, n) along each axis.
func byDefinition(x []complex128, l problem, entry func(k, j, n int) complex128) []complex128 {
	for _, axis := range l.axes {
		_, n, inner := grid.Around(l.shape, axis)
		out, matrix := make([]complex128, len(x)), make([]complex128, n*n)
		for i := range matrix {
			matrix[i] = entry(i/n, i%n, n)
		}
		for i := range out {
			k := i / inner % n
			for j := range n {
				out[i] += matrix[k*n+j] * x[i+(j-k)*inner]
			}
		}
		x = out
	}
	return x
}

func dft(k, j, n int) complex128  { return cmplx.Rect(1, -2*math.Pi*float64(j*k)/float64(n)) }
func idft(j, k, n int) complex128 { return cmplx.Conj(dft(k, j, n)) / complex(float64(n), 0) }
func idct(j, k, n int) complex128 { return dct(k, j, n) }
func dct(k, j, n int) complex128 {
	return complex(math.Sqrt(float64(min(k+1, 2))/float64(n))*math.Cos(math.Pi*float64(k)*(float64(j)+0.5)/float64(n)), 0)
}

func widen[T kernel.Float](x []T) []complex128 {
	out := make([]complex128, len(x))
	for i, v := range x {
		out[i] = complex(float64(v), 0)
	}
	return out
}

func expectClose[T kernel.Float](t *testing.T, what string, got []T, want []complex128) {
	t.Helper()
	var worst, largest float64
	for i, w := range want {
		worst, largest = max(worst, cmplx.Abs(complex(float64(got[i]), 0)-w)), max(largest, cmplx.Abs(w))
	}
	if !(worst <= max(50*kernel.Epsilon[T](), 1e-11)*largest) {
		t.Errorf("%s: off by %g of %g", what, worst, largest)
	}
}

// alongAxes returns random values that vary along the transformed axes only.
func alongAxes[T kernel.Float](l problem) (values []T, shape []int, repeated []T) {
	shape = slices.Repeat([]int{1}, len(l.shape))
	for _, axis := range l.axes {
		shape[axis] = l.shape[axis]
	}
	values, repeated = random.Normal[T](grid.Size(shape), 3), make([]T, grid.Size(l.shape))
	grid.Pull[T](grid.Broadcast(l.shape, shape)).Apply(repeated, values)
	return values, shape, repeated
}

func checkFilter[T kernel.Float](t *testing.T, l problem, p Plan[T], gains []T, shape []int, forward, inverse func(k, j, n int) complex128) {
	n := grid.Size(l.shape)
	x, shift, full, got := random.Normal[T](n, 1), random.Normal[T](n, 2), make([]T, n), make([]T, n)
	grid.Pull[T](grid.Broadcast(l.shape, shape)).Apply(full, gains)
	kernel.Combine(got, x, shift, 1, 1)
	want := byDefinition(widen(got), l, forward)
	for i := range want {
		want[i] *= complex(float64(full[i]), 0)
	}
	p.Filter(Whole(got), Whole(x), p.Arrange(gains, shape, got), p.Tabulate(shift))
	expectClose(t, "filter", got, byDefinition(want, l, inverse))
}

func checkProblem[T kernel.Float](t *testing.T, l problem) {
	values, shape, impulse := alongAxes[T](l)
	checkFilter(t, l, Cosine[T](l.shape, l.axes), values, shape, dct, idct)

	response := byDefinition(widen(impulse), l, dft)
	power := make([]complex128, len(response))
	for i, h := range response {
		power[i] = h * cmplx.Conj(h)
	}
	got := slices.Clone(impulse)
	Power(got, l.shape, l.axes)
	expectClose(t, "power", got, power)

	p := Fourier[T](l.shape, l.axes)
	Power(values, shape, l.axes)
	checkFilter(t, l, p, values, shape, dft, idft)

	x, table := random.Normal[T](len(impulse), 4), p.Response(impulse)
	for _, adjoint := range []bool{false, true} {
		want := byDefinition(widen(x), l, dft)
		for i, h := range response {
			if adjoint {
				h = cmplx.Conj(h)
			}
			want[i] *= h
		}
		p.Convolve(Whole(got), Whole(x), table, adjoint)
		expectClose(t, fmt.Sprint("convolve, adjoint ", adjoint), got, byDefinition(want, l, idft))
	}
}

func TestPlansMatchTheDefinition(t *testing.T) {
	for _, l := range problems() {
		t.Run(fmt.Sprint(l, " float32"), func(t *testing.T) { checkProblem[float32](t, l) })
		t.Run(fmt.Sprint(l, " float64"), func(t *testing.T) { checkProblem[float64](t, l) })
	}
}

// checkViews compares views and Balance with round trips of arrays that are padded by hand.
func checkViews(t *testing.T, l problem, in, out []int) {
	p, n := Fourier[float64](l.shape, l.axes), grid.Size(l.shape)
	gains, shape, impulse := alongAxes[float64](l)
	Power(gains, shape, l.axes)
	gain, response := p.Arrange(gains, shape, nil), p.Response(impulse)
	pad := func(x []float64, shape []int) Array[float64] {
		padded := make([]float64, n)
		grid.Pull[float64](grid.Window(l.shape, shape, nil, grid.Zero)).Apply(padded, x)
		return Whole(padded)
	}
	expect := func(what string, got []float64, shape []int, want Array[float64]) {
		cut := make([]float64, len(got))
		grid.Push[float64](grid.Window(l.shape, shape, nil, grid.Zero)).Apply(cut, want.Data)
		expectClose(t, fmt.Sprint(what, l), got, widen(cut))
	}
	x, y := random.Normal[float64](grid.Size(in), 1), random.Normal[float64](grid.Size(out), 2)
	m, image, wantM, wantImage := make([]float64, len(x)), make([]float64, len(y)), pad(y, out), pad(x, in)
	p.Convolve(wantM, wantM, response, true)
	p.Convolve(p.View(in).Of(m), p.View(out).Of(y), response, true)
	expect("correlation", m, in, wantM)
	if len(l.axes) == 1 {
		return
	}
	kernel.Combine(wantM.Data, wantM.Data, wantImage.Data, 1, 1)
	p.Filter(wantM, wantM, gain, nil)
	p.Convolve(wantImage, wantM, response, false)
	p.Balance(m, image, p.View(in).Of(x), p.View(out).Of(y), gain, response)
	expect("balance", m, in, wantM)
	expect("its image", image, out, wantImage)
}

func TestViewsAreZeroPadding(t *testing.T) {
	checkViews(t, problem{[]int{12, 75}, []int{0, 1}}, []int{11, 70}, []int{7, 21})
	checkViews(t, problem{[]int{9, 20, 3}, []int{0, 1}}, []int{9, 19, 3}, []int{5, 20, 3})
	checkViews(t, problem{[]int{2, 6, 5, 48}, []int{1, 2, 3}}, []int{2, 5, 4, 37}, []int{2, 6, 3, 9})
	checkViews(t, problem{[]int{6, 5, 9}, []int{0, 1, 2}}, []int{5, 4, 7}, []int{3, 3, 3})
	checkViews(t, problem{[]int{18, 108, 30}, []int{0, 1, 2}}, []int{17, 101, 29}, []int{16, 90, 30})
	checkViews(t, problem{[]int{3, 20}, []int{1}}, []int{3, 17}, []int{3, 9})
}

func TestFastSize(t *testing.T) {
	for n, want := range map[int]int{1: 1, 7: 8, 11: 12, 1021: 1024, 1025: 1080, 1530: 1536} {
		if got := FastSize(n); got != want {
			t.Errorf("FastSize(%d) = %d, want %d", n, got, want)
		}
	}
}

func BenchmarkFilter(b *testing.B) {
	for _, shape := range [][]int{{1024, 1024}, {1000, 1500}, {1021, 1031}, {75, 270, 288}} {
		for name, plan := range map[string]func(shape, axes []int) Plan[float32]{"cosine": Cosine[float32], "fourier": Fourier[float32]} {
			b.Run(fmt.Sprint(name, shape), func(b *testing.B) {
				p, x := plan(shape, []int{0, 1, 2}[:len(shape)]), random.Normal[float32](grid.Size(shape), 1)
				gain := p.Arrange([]float32{1}, []int{1, 1, 1}[:len(shape)], make([]float32, len(x)))
				for b.Loop() {
					p.Filter(Whole(x), Whole(x), gain, nil)
				}
			})
		}
	}
}
