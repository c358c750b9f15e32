package magnitude

import (
	"math"
	"unsafe"

	"github.com/tphakala/simd/f32"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Pow raises positive values to a power, in place.
func Pow[T framework.Float](x []T, exponent float64) {
	if exponent == 0.5 {
		kernel.Sqrt(x, x)
	} else if single, ok := any(&x[0]).(*float32); ok {
		f32.PowInPlace(unsafe.Slice(single, len(x)), float32(exponent))
	} else {
		for i, v := range x { // the library's float64 power has only float32's accuracy
			x[i] = T(math.Pow(float64(v), exponent))
		}
	}
}
