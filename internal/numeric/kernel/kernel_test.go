package kernel

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
)

func positive[T Float](n int, seed uint64) []T {
	rng, x := rand.New(rand.NewPCG(seed, 0)), make([]T, n)
	for i := range x {
		x[i] = T(0.1 + 2*rng.Float64())
	}
	return x
}

// twinsAgree runs a computation with and without the assembly.
func twinsAgree[T Float](t *testing.T, name string, compute func() []T) {
	t.Helper()
	if !vectorized {
		t.Skip("no assembly in use")
	}
	defer func() { vectorized = true }()
	fast, tolerance := compute(), 100*Epsilon[T]()
	if name == "SpatialEigenvalues" { // two that nearly meet keep half their digits
		tolerance = math.Sqrt(Epsilon[T]())
	}
	vectorized = false
	for i, want := range compute() {
		if !(math.Abs(float64(fast[i]-want)) <= tolerance*max(1, math.Abs(float64(want)))) {
			t.Errorf("%s: entry %d is %v in assembly and %v in Go", name, i, fast[i], want)
			return
		}
	}
}

func checkEntrywise[T Float](t *testing.T) {
	for name, call := range entrywiseCases[T]() {
		for _, n := range []int{0, 3, 8, 37, sumBlock + 9, parallelFrom + 5} {
			twinsAgree(t, name, func() []T {
				x := make([][]T, len(arrays[T]{}))
				for i := range x {
					x[i] = positive[T](n, uint64(i))
				}
				mean := call(x, []float64{0.7, 1.3, -0.4, 0.2, 0.9}) / float64(max(n, 1))
				return append(slices.Concat(x...), T(mean))
			})
		}
	}
}

func checkCells[T Float](t *testing.T) {
	const cells = 60
	defer func(bytes int) { vectorBytes = bytes }(vectorBytes)
	vectorBytes = plainBytes // the FFT's own tests cover wider cells
	size, lanes := CellSize[T](), Lanes[T]()
	factors, slots := positive[T](cells*size, 1), []int32{7, 2, 0, 59, 11, 4, 30, 31, 5, 9, 40, 1, 8, 22, 21, 50, 13, 3}
	on := func(name string, change func(x []T)) {
		twinsAgree(t, name, func() []T {
			x := positive[T](cells*size, 2)
			change(x)
			return x
		})
	}
	on("MixPairs", func(x []T) { MixPairs(x, factors, slots) })
	on("ScaleCells", func(x []T) { ScaleCells(x, factors[:2*cells]) })
	on("BalanceCells", func(x []T) { BalanceCells(x[:20*size], x[20*size:], factors, factors[size:], 0.3) })
	for _, flag := range []bool{false, true} {
		cosines, pairs := Pairs[T]{slots, factors}, Pairs[T]{slots, map[bool][]T{true: factors}[flag]}
		on("Separate", pairs.Separate)
		on("Join", pairs.Join)
		on("Filter", func(x []T) { cosines.Filter(x, factors, map[bool][]T{true: factors}[flag], 0.3) })
		on("MulCells", func(x []T) { MulCells(x, factors, flag) })
		for _, radix := range []int{2, 3, 4, 5, 6, 8, 9} {
			on("Butterflies", func(x []T) { Butterflies(x, slices.Repeat([]T{1, 0}, 8), radix, 1, flag, new(Ahead)) })
			on("Butterflies", func(x []T) { Butterflies(x, factors, radix, 3, flag, new(Ahead)) })
		}
		twinsAgree(t, "Move", func() []T {
			x, y := positive[T](cells*size, 2), positive[T](1200, 3)
			MoveAlong(x, make([]T, ScratchForRows), Lines[T]{y, lanes}, Lines[T]{y[900:], lanes - 1}, slots[:17], flag)
			MoveAcross(x, Lines[T]{y[300:], lanes}, Lines[T]{y[316:], lanes}, slots[13:], 33, flag)
			MoveAcross(x, Lines[T]{y[500:], lanes}, Lines[T]{y[516:], 3}, slots[:2], 33, flag)
			MoveAcross(x, Lines[T]{y[700:], 1}, Lines[T]{}, slots[2:4], 33, flag)
			rows := make([]int, size)
			for line := range rows {
				rows[line] = line * 5 % size * size
			}
			MoveBlocks(x, y, slots[:16], rows, 300, flag)
			return append(x, y...)
		})
	}
	for _, n := range []int{3, 8, 29, 127} {
		on("FIR", func(x []T) { FIR(x[:n], factors, Taps[T]{[]int{0, 5, 41}, []T{0.5, -1, 2}}) })
	}
}

func TestAssemblyMatchesGo(t *testing.T) {
	checkEntrywise[float32](t)
	checkEntrywise[float64](t)
	checkCells[float32](t)
	checkCells[float64](t)
}

func TestSumsAreAccurateAndIgnoreTheNumberOfCores(t *testing.T) {
	x := positive[float32](3_000_001, 1)
	var want float64
	for _, v := range x {
		want += float64(v) * float64(v)
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	alone := Dot(x, x)
	if math.Abs(alone/want-1) > 1e-7 {
		t.Errorf("Dot = %v, want %v", alone, want)
	}
	runtime.GOMAXPROCS(5)
	if together := Dot(x, x); together != alone {
		t.Errorf("Dot = %v on five threads and %v on one", together, alone)
	}
}

func checkLog[T Float](t *testing.T) {
	x, logs := []T{1e-37, 1e-9, 0.70710, 0.70711, 0.99999, 1, 1.00001, 1.41421, 1.41422, 7, 3e38}, make([]T, 11)
	Log(logs, x)
	for i, got := range logs {
		if want := math.Log(float64(x[i])); !(math.Abs(float64(got)-want) <= 3*Epsilon[T]()*math.Abs(want)) {
			t.Errorf("log %v = %v, want %v", x[i], got, want)
		}
	}
}

func TestLogIsAccurateOverTheWholeRange(t *testing.T) {
	checkLog[float32](t)
	checkLog[float64](t)
}

func TestMaxAbsPassesOverNaN(t *testing.T) {
	x := positive[float32](parallelFrom+5, 1)
	x[19], x[35], x[len(x)-1] = -7, float32(math.NaN()), float32(math.NaN())
	if got := MaxAbs(x); got != 7 {
		t.Errorf("MaxAbs = %v, want 7", got)
	}
}

func TestNaNIsNotSwallowed(t *testing.T) {
	x := slices.Repeat([]float32{float32(math.NaN())}, 9)
	clamped, shrunk := make([]float32, 9), make([]float32, 9)
	Clamp(clamped, x, 0, 1)
	Shrink(shrunk, x, 1)
	for _, v := range append(clamped, shrunk...) {
		if !math.IsNaN(float64(v)) {
			t.Fatalf("NaN became %v", v)
		}
	}
}
