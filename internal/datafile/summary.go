package datafile

import (
	"errors"
	"math"
	"slices"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

// Summary describes the values of an array.
type Summary struct {
	Finite, NaN, Infinite int     // counts
	Min, Max, Sum         float64 // of the finite values
	NonZeros              int     // of a sparse matrix
}

// Summarize reads the whole array, a slab at a time where it can. The zeros of a sparse matrix count as values,
// and of a complex array only the real parts do. An array past the limit of values is not read, and has an empty summary.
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
	if grid.Size(f.Info.Shape) > array.MaxValues {
		return summarize[float32](nil), nil
	}
	if f.Info.FitsFloat32() {
		if s, err := summarizeSlabs[float32](f); !errors.Is(err, ErrOverflow) { // IBM floats reach further
			return s, err
		}
	}
	return summarizeSlabs[float64](f)
}

// slabValues is enough to hold the chunks of most files whole.
const slabValues = 1 << 26

func summarizeSlabs[T Float](f *File) (Summary, error) {
	s, whole := summarize[T](nil), array.Whole(slices.Clone(f.Info.Shape))
	if !f.ReadsSlabs() {
		data, err := ReadDense[T](f)
		return summarize(data), err
	}
	if f.Info.Complex {
		whole.Shape[f.Info.Rank()] = 1
	}
	slab := array.ChunkShape(whole.Shape, slabValues)
	counts := whole.Chunks(slab).Shape
	for k := range grid.Size(counts) {
		box := Box{Start: grid.Unravel(k, counts), Shape: slab}
		for i, n := range slab {
			box.Start[i] *= n
		}
		box, _ = box.Intersect(whole)
		data, err := ReadSlab[T](f, box)
		if err != nil {
			return s, err
		}
		part := summarize(data)
		s = Summary{Finite: s.Finite + part.Finite, NaN: s.NaN + part.NaN, Infinite: s.Infinite + part.Infinite, Min: min(s.Min, part.Min), Max: max(s.Max, part.Max), Sum: s.Sum + part.Sum}
	}
	return s, nil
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
