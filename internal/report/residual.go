package report

import (
	"fmt"
	"math"

	"github.com/recon/recon/internal/arrays"
)

// Misfit describes a residual.
type Misfit struct {
	RMS float64
	// Correlation is the largest between neighbours on any axis, or 0 if noise would explain it.
	Correlation float64
	axis        string
}

// Misfit measures a field as a residual.
func (f Field) Misfit() (m Misfit) {
	var squares summary
	for i := range f.Values.Len() {
		v := f.Values.At(i)
		squares.add(v*v, 0)
	}
	m.RMS = math.Sqrt(squares.mean())
	for _, d := range f.dimensions() {
		if correlation, pairs := f.neighborCorrelation(d); significant(correlation, pairs) && correlation > m.Correlation {
			m.Correlation, m.axis = correlation, d.Name
		}
	}
	return m
}

// significant reports a correlation that noise would give less than once in a million times.
func significant(correlation float64, pairs int) bool {
	return correlation*math.Sqrt(float64(pairs)) > 5
}

// neighborCorrelation is taken about zero, since an offset is structure too.
func (f Field) neighborCorrelation(d dimension) (correlation float64, pairs int) {
	var products, squares float64
	for block := 0; block < f.Values.Len(); block += d.Len * d.stride {
		for i := block; i < block+(d.Len-1)*d.stride; i++ {
			if a, b := f.Values.At(i), f.Values.At(i+d.stride); arrays.Finite(a * b) {
				products, squares, pairs = products+a*b, squares+(a*a+b*b)/2, pairs+1
			}
		}
	}
	return products / squares, pairs
}

// Warning says that the residual is not like noise, or is empty.
func (m Misfit) Warning() string {
	const tolerable = 0.3 // a good regularized fit leaves some
	if m.Correlation < tolerable {
		return ""
	}
	return fmt.Sprintf("there is structure left in the residual: neighbours on the %q axis have a correlation of %.2f, where noise has none; "+
		"lambda may be too large, the operators may not match the measurement, or the noise itself may be correlated", m.axis, m.Correlation)
}
