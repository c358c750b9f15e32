package kernel

import (
	"math"
	"testing"
)

func checkProduct[T Float](t *testing.T) {
	for _, size := range [][3]int{{1, 1, 1}, {4, 64, 64}, {9, 7, 32}, {8, 5, 24}} {
		rows, inner, columns := size[0], size[1], size[2]
		a, b, got := make([]T, rows*inner), make([]T, inner*columns), make([]T, rows*columns)
		for _, x := range [][]T{a, b, got} {
			for i := range x {
				x[i] = T(math.Sin(float64(i*i + len(x))))
			}
		}
		Product(got, a, b, columns)
		for i, v := range got {
			var want float64
			for k := range inner {
				want += float64(a[i/columns*inner+k]) * float64(b[k*columns+i%columns])
			}
			if math.Abs(float64(v)-want) > 100*Epsilon[T]() {
				t.Fatalf("%v: entry %d is %v, want %v", size, i, v, want)
			}
		}
	}
}

func TestProduct(t *testing.T) {
	checkProduct[float32](t)
	checkProduct[float64](t)
}
