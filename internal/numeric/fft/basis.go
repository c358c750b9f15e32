package fft

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// CosineBasis returns the rows of the orthonormal DCT-II.
func CosineBasis(n int) [][]float64 {
	rows := make([][]float64, n)
	for k := range rows {
		for i := range n {
			rows[k] = append(rows[k], math.Cos(math.Pi*float64(k)*(float64(i)+0.5)/float64(n)))
		}
		floats.Scale(1/floats.Norm(rows[k], 2), rows[k])
	}
	return rows
}
