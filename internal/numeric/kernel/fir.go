package kernel

// Taps is a filter with arbitrary offsets: a convolution kernel laid on an
// array's strides, or a row of a matrix.
type Taps[T Float] struct {
	Offsets []int // not negative, and none larger than the last
	Weights []T
}

// Add appends a tap, unless its weight is zero.
func (t *Taps[T]) Add(offset int, weight T) {
	if weight != 0 {
		t.Offsets, t.Weights = append(t.Offsets, offset), append(t.Weights, weight)
	}
}

// FIR sets dst[i] = Σ weight·src[i + offset] on one core. dst must not overlap what is read.
func FIR[T Float](dst, src []T, t Taps[T]) {
	taps := len(t.Weights)
	if taps == 0 || len(dst) == 0 {
		clear(dst)
		return
	}
	_ = src[t.Offsets[taps-1]+len(dst)-1]
	if vectorized {
		firVector(&dst[0], &src[0], &t.Weights[0], &t.Offsets[0], taps, len(dst))
	} else {
		firPlain(dst, src, t)
	}
}

func firPlain[T Float](dst, src []T, t Taps[T]) {
	offsets := t.Offsets[:len(t.Weights)]
	i := 0
	for ; i+4 <= len(dst); i += 4 {
		var a, b, c, d T
		for k, w := range t.Weights {
			x := (*[4]T)(src[i+offsets[k]:])
			a, b, c, d = a+w*x[0], b+w*x[1], c+w*x[2], d+w*x[3]
		}
		dst[i], dst[i+1], dst[i+2], dst[i+3] = a, b, c, d
	}
	for ; i < len(dst); i++ {
		var sum T
		for k, w := range t.Weights {
			sum += w * src[i+offsets[k]]
		}
		dst[i] = sum
	}
}
