package conv

import (
	"fmt"
	"slices"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/random"
	"github.com/recon/recon/internal/optest"
)

// source follows index i back into [0, n) one reflection or period at a time.
func source(i, n int, b Boundary) int {
	for i < 0 || i >= n {
		switch {
		case b == Zero:
			return -1
		case b == Periodic && i < 0:
			i += n
		case b == Periodic:
			i -= n
		case i < 0:
			i = -1 - i
		default:
			i = 2*n - 1 - i
		}
	}
	return i
}

func bruteForce[T framework.Float](x, h framework.Array[T], out framework.Shape, b Boundary) []float64 {
	y := make([]float64, out.Size())
	for i := range y {
		at := grid.Unravel(i, out)
		for m, weight := range h.Data {
			from := 0
			for axis, tap := range grid.Unravel(m, h.Shape) {
				centre := h.Shape[axis] / 2
				if b == Open {
					centre = h.Shape[axis] - 1
				}
				j := source(at[axis]+centre-tap, x.Shape[axis], b)
				if from = from*x.Shape[axis] + j; j < 0 {
					weight, from = 0, 0
					break
				}
			}
			y[i] += float64(weight) * float64(x.Data[from])
		}
	}
	return y
}

// everyPath runs a check for each boundary on each way to convolve with the factors.
func everyPath[T framework.Float](t *testing.T, in framework.Shape, factors []framework.Array[T], check func(*testing.T, *Operator[T], Boundary)) {
	whole := outerProduct(factors)
	for _, b := range []Boundary{Reflect, Periodic, Zero, Open} {
		if b == Open && !slices.EqualFunc(in, whole.Shape, func(n, k int) bool { return n >= k }) {
			continue
		}
		for _, method := range []Method{Direct, FFT} {
			for _, parts := range [][]framework.Array[T]{{whole}, Factor(whole)}[:min(2, len(factors))] {
				t.Run(fmt.Sprintf("%T %v*%v boundary %d method %d factors %d", T(0), in, whole.Shape, b, method, len(parts)), func(t *testing.T) {
					check(t, New(in, parts, b, method), b)
				})
			}
		}
	}
}

func matchesBruteForce[T framework.Float](t *testing.T, in framework.Shape, factors ...framework.Array[T]) {
	x, h := optest.Random[T](1, in...), outerProduct(factors)
	everyPath(t, in, factors, func(t *testing.T, c *Operator[T], b Boundary) {
		optest.Close(t, "output", optest.Apply(c, x.Data), bruteForce(x, h, c.OutShape(), b), 200*kernel.Epsilon[T]())
		optest.Contract(t, c)
	})
}

func checkShapes[T framework.Float](t *testing.T) {
	h := func(shape ...int) framework.Array[T] { return optest.Random[T](2, shape...) }
	for _, in := range []framework.Shape{{17, 19}, {16, 19}} {
		matchesBruteForce(t, in, h(4, 4))
		matchesBruteForce(t, in, h(5, 1), h(1, 4))
	}
	even := framework.Array[T]{Shape: framework.Shape{3, 3}, Data: []T{1, -2, 1, 3, 5, 3, 1, -2, 1}}
	matchesBruteForce(t, framework.Shape{8, 9}, even)
	matchesBruteForce(t, framework.Shape{7, 9}, even)
	matchesBruteForce(t, framework.Shape{2, 5, 3}, framework.Array[T]{Shape: framework.Shape{6, 2, 1}, Data: []T{0, 0, 0, 1, 0, -2, 0, 7, 0, -2, 0, 1}})
	matchesBruteForce(t, framework.Shape{7}, h(23))       // longer than the signal
	matchesBruteForce(t, framework.Shape{4, 5}, h(9, 12)) // on both axes
	matchesBruteForce(t, framework.Shape{6, 7, 3}, h(3, 2, 1))
	matchesBruteForce(t, framework.Shape{5, 6, 7}, h(2, 3, 4))
	matchesBruteForce(t, framework.Shape{40, 300}, h(1, 6))
	matchesBruteForce(t, framework.Shape{2, 30}, h(1, 6))
	matchesBruteForce(t, framework.Shape{3, 4}, h(1, 1))
	smooth := []T{1, 3, 1}
	matchesBruteForce(t, framework.Shape{70, 261}, // several blocks each way
		framework.Array[T]{Shape: framework.Shape{3, 1}, Data: smooth}, framework.Array[T]{Shape: framework.Shape{1, 3}, Data: smooth})
}

func TestEveryPathMatchesBruteForce(t *testing.T) {
	checkShapes[float32](t)
	checkShapes[float64](t)
}

func TestRandomShapesMatchBruteForce(t *testing.T) {
	rng := random.New(5)
	for seed := range uint64(25) {
		var in, size framework.Shape
		for range 1 + rng.IntN(3) {
			in, size = append(in, 1+rng.IntN(6)), append(size, 1+rng.IntN(7))
		}
		matchesBruteForce(t, in, optest.Random[float64](seed, size...))
	}
}

func TestImpulseLandsOnTheKernelsCentre(t *testing.T) {
	const rows, cols, row, col = 17, 19, 8, 7
	for _, k := range []int{4, 5} {
		for _, factors := range [][]framework.Array[float32]{
			{optest.Random[float32](1, k, k)}, {optest.Random[float32](2, k, 1), optest.Random[float32](3, 1, k)},
		} {
			x, h := make([]float32, rows*cols), outerProduct(factors)
			x[row*cols+col] = 1
			everyPath(t, framework.Shape{rows, cols}, factors, func(t *testing.T, c *Operator[float32], _ Boundary) {
				start, out := c.Window()
				want := make([]float64, out.Size())
				for m, v := range h.Data {
					want[(row-start[0]+m/k-k/2)*out[1]+col-start[1]+m%k-k/2] = float64(v)
				}
				optest.Close(t, "impulse response", optest.Apply(c, x), want, 1e-5)
			})
		}
	}
}

func TestQuickestMethod(t *testing.T) {
	in := framework.Shape{512, 512}
	line := func(shape ...int) framework.Array[float32] { return optest.Random[float32](1, shape...) }
	separable := Factor(outerProduct([]framework.Array[float32]{line(31, 1), line(1, 31)}))
	if len(separable) != 2 || New(in, separable, Reflect, Quickest).stages[0].method != Direct {
		t.Errorf("a separable kernel has %d factors, or is not applied directly", len(separable))
	}
	if full := Factor(line(31, 31)); len(full) != 1 || New(in, full, Reflect, Quickest).stages[0].method == Direct {
		t.Error("a large full kernel is split, or applied directly")
	}
}
