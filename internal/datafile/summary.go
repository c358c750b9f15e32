package datafile

import (
	"errors"
	"math"

	"github.com/recon/recon/internal/numeric/grid"
)

// Summary describes the values of an array.
type Summary struct {
	Finite, NaN, Infinite int     // counts
	Min, Max, Sum         float64 // of the finite values
	NonZeros              int     // of a sparse matrix
}

// Summarize reads the whole array. The zeros of a sparse matrix count as values.
func Summarize(f *File) (Summary, error) {
	if f.Info.Sparse {
		matrix, err := ReadSparse(f)
		if err != nil {
			return Summary{}, err
		}
		s := summarize(matrix.Value)
		s.NonZeros = len(matrix.Value)
		if zeros := grid.Size(f.Info.Shape) - len(matrix.Value); zeros > 0 {
			s.Finite, s.Min, s.Max = s.Finite+zeros, min(s.Min, 0), max(s.Max, 0)
		}
		return s, nil
	}
	if f.Info.FitsFloat32() {
		if data, err := ReadDense[float32](f); !errors.Is(err, ErrOverflow) { // IBM floats reach further
			return summarize(data), err
		}
	}
	data, err := ReadDense[float64](f)
	return summarize(data), err
}

func summarize[T Float](data []T) Summary {
	s := Summary{Min: math.Inf(1), Max: math.Inf(-1)}
	for _, value := range data {
		switch v := float64(value); {
		case math.IsNaN(v):
			s.NaN++
		case math.IsInf(v, 0):
			s.Infinite++
		default:
			s.Min, s.Max, s.Sum = min(s.Min, v), max(s.Max, v), s.Sum+v
		}
	}
	s.Finite = len(data) - s.NaN - s.Infinite
	return s
}
