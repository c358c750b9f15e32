package response

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/random"
)

// heavyRatio to the median is beyond what a projection's geometry and one random probe give.
const heavyRatio = 2

// Dampers returns a factor s ≤ 1 for each position along the data's rows, such that no position has a much longer row
// of S A Aᵀ S than the others. It is nil if none needs one. A bin that gathers all light beyond a detector's end does,
// and would otherwise set the gain at every frequency. y and x are arrays of the data and the unknown to work in.
func Dampers[T framework.Float](op framework.Operator[T], y, x []T) []T {
	length, rng := op.OutShape()[len(op.OutShape())-1], random.New(0)
	if len(y)/length < fewestRows {
		return nil
	}
	for i := range y {
		y[i] = T(2*int(rng.Uint64()&1) - 1)
	}
	if op.Adjoint(x, y) != nil || op.Forward(y, x) != nil { // it fails again in the solve
		return nil
	}
	squares := make([]float64, length)
	for row := range slices.Chunk(y, length) {
		for j := range row { // the difference leaves out the smooth part, which the filter deals with
			d := float64(row[j] - (row[max(j-1, 0)]+row[min(j+1, length-1)])/2)
			squares[j] += d * d
		}
	}
	lit := slices.DeleteFunc(slices.Sorted(slices.Values(squares)), func(v float64) bool { return !(v > 0) })
	if len(lit) == 0 || lit[len(lit)-1] <= heavyRatio*heavyRatio*lit[len(lit)/2] {
		return nil
	}
	dampers := slices.Repeat([]T{1}, length)
	for j, square := range squares {
		if ratio := math.Sqrt(square / lit[len(lit)/2]); ratio > heavyRatio {
			dampers[j] = T(1 / math.Sqrt(ratio))
		}
	}
	return dampers
}

// Damp multiplies each row by the dampers, unless they are nil.
func Damp[T framework.Float](rows, dampers []T) {
	for from := 0; dampers != nil && from < len(rows); from += len(dampers) {
		row := rows[from : from+len(dampers)]
		kernel.Mul(row, row, dampers, 1)
	}
}
