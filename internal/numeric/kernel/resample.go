package kernel

import "math"

// Positions places entry i at (A + B·i)/(C + D·i). That is affine if D is 0, and C must then be 1.
type Positions struct{ A, B, C, D float64 }

// At returns the position of entry i.
func (p Positions) At(i float64) float64 {
	if p.D == 0 && p.C == 1 {
		return p.A + p.B*i
	}
	return (p.A + p.B*i) / (p.C + p.D*i)
}

// Inverse returns the entries at given positions.
func (p Positions) Inverse() Positions {
	if p.D == 0 {
		return Positions{-p.A / p.B, 1 / p.B, 1, 0}
	}
	return Positions{-p.A, p.C, p.B, -p.D}
}

// slopeAt returns the size of the derivative.
func (p Positions) slopeAt(i float64) float64 {
	denominator := p.C + p.D*i
	return math.Abs(p.B*p.C-p.A*p.D) / (denominator * denominator)
}

// Sample adds scale times src, interpolated linearly at their positions, to the entries of dst, which are
// numbered from first. A position counts as at least 0 and at most len(src) − 2. It runs on one core.
func Sample[T Float](dst, src []T, first int, p Positions, scale float64) {
	switch _ = src[1]; {
	case len(dst) == 0:
	case p.D == 0:
		sampleAffine(dst, src, T(first), T(p.A), T(p.B), T(scale))
	default:
		sampleProjective(dst, src, T(first), T(p.A), T(p.B), T(p.C), T(p.D), T(scale))
	}
}

// SampleOverSquare is Sample with each term divided by (C + D·i)², where C need not be 1.
func SampleOverSquare[T Float](dst, src []T, first int, p Positions, scale float64) {
	if _ = src[1]; len(dst) > 0 {
		sampleOverSquare(dst, src, T(first), T(p.A), T(p.B), T(p.C), T(p.D), T(scale))
	}
}

// SpreadSlack is the spare capacity of src with which Spread is quicker. Below closeSlope, rounding cannot spread a vector's indices past its length.
const SpreadSlack, closeSlope = 8, 0.997

// Spread is the adjoint of Sample with a scale of 1, for the positions from first on: it adds each entry
// of src to the two of dst around its position. src must begin and end with two zeros.
func Spread[T Float](dst, src []T, first int, p Positions) {
	if _ = src[3]; len(dst) == 0 {
		return
	}
	// Each entry of dst reads the entries within reach of it, two at a time, so that nothing is scattered.
	const rounding = 1e-9
	back := p.Inverse()
	reach, pairs := math.Abs(back.B), 1
	if p.D != 0 {
		reach = max(back.slopeAt(float64(first-1)), back.slopeAt(float64(first+len(dst))))
	}
	if reach > 1+rounding {
		pairs = int(math.Ceil(min(float64(len(src)), reach)))
	}
	for k := range pairs {
		switch shift := T(2*k + 1 - pairs); {
		case p.D == 0 && reach < closeSlope && cap(src) >= len(src)+SpreadSlack:
			spreadClose(dst, src, T(first), T(p.A), T(p.B), T(back.A), T(back.B), shift)
		case p.D == 0:
			spreadAffine(dst, src, T(first), T(p.A), T(p.B), T(back.A), T(back.B), shift)
		default:
			spreadProjective(dst, src, T(first), T(p.A), T(p.B), T(p.C), T(p.D), T(back.A), T(back.B), T(back.C), T(back.D), shift)
		}
	}
}
