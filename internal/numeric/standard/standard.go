// Package standard holds what several operators' standard methods share.
package standard

import (
	"slices"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// ConjugateGradients improves x toward the solution of M x = b, for a symmetric M with no negative eigenvalue. It is given
// the residual b − M x, which it overwrites, and stops after some steps or once that has shrunk by the tolerance.
func ConjugateGradients[T framework.Float](x, residual []T, apply func(dst, v []T) error, steps int, tolerance float64) error {
	direction, image := kernel.Clone(residual), kernel.Alloc[T](len(x))
	size := kernel.Dot(residual, residual)
	for goal := tolerance * tolerance * size; steps > 0 && size > goal; steps-- {
		if err := apply(image, direction); err != nil {
			return err
		}
		curvature := kernel.Dot(direction, image)
		if !(curvature > 0) {
			break
		}
		kernel.Combine(x, x, direction, 1, size/curvature)
		kernel.Combine(residual, residual, image, 1, -size/curvature)
		next := kernel.Dot(residual, residual)
		kernel.Combine(direction, residual, direction, 1, next/size)
		size = next
	}
	return nil
}

// FitGain scales x so that its prediction best fits the data, for methods that have no scale of their own.
func FitGain[T framework.Float](op framework.Operator[T], x []T, y framework.Observation[T]) error {
	predicted := kernel.Alloc[T](len(y.Data))
	if err := op.Forward(predicted, x); err != nil {
		return err
	}
	weighted := predicted
	if y.Weights != nil {
		weighted = kernel.Alloc[T](len(predicted))
		kernel.Mul(weighted, predicted, y.Weights, 1)
	}
	if gain := kernel.Dot(weighted, y.Data) / kernel.Dot(weighted, predicted); gain > 0 {
		kernel.Scale(x, x, gain)
	}
	return nil
}

// Interpolated returns the data with the excluded ones filled in, along each of the axes in turn.
// It returns the data themselves if none is excluded.
func Interpolated[T framework.Float](y framework.Observation[T], shape framework.Shape, axes ...int) []T {
	if !slices.Contains(y.Weights, 0) {
		return y.Data
	}
	values, known := kernel.Clone(y.Data), kernel.Clone(y.Weights)
	for _, axis := range axes {
		FillGaps(values, known, shape, axis, false)
	}
	return values
}

// FillGaps interpolates linearly, along an axis, the values whose entry of known is zero, and marks them as known. A line
// wraps around if it is periodic, and otherwise keeps its first and last known value. One with none stays as it is.
func FillGaps[T framework.Float](values, known []T, shape framework.Shape, axis int, periodic bool) {
	outer, n, inner := grid.Around(shape, axis)
	var given []int
	for line := range outer * inner {
		at := func(i int) int { return (line/inner*n+grid.Wrap(i, n))*inner + line%inner }
		given = given[:0]
		for i, entry := 0, at(0); i < n; i, entry = i+1, entry+inner {
			if known[entry] != 0 {
				given = append(given, i)
			}
		}
		for k, from := range given {
			to := given[0] + n
			if k+1 < len(given) {
				to = given[k+1]
			}
			for i := from + 1; i < to; i++ {
				share := T(i-from) / T(to-from)
				if to >= n && !periodic {
					share = T(i / n)
				}
				values[at(i)], known[at(i)] = (1-share)*values[at(from)]+share*values[at(to)], 1
			}
		}
	}
}

// Section returns the part of the data that a frame or a channel has.
func Section[T framework.Float](y framework.Observation[T], s grid.Section) framework.Observation[T] {
	for _, values := range []*[]T{&y.Weights, &y.Background} {
		if len(*values) == len(y.Data) {
			*values = grid.Take(s, nil, *values)
		}
	}
	y.Data = grid.Take(s, nil, y.Data)
	return y
}

// CommonName names the method of several frames or channels. Details after a comma are left out where they differ.
func CommonName(names []string) string {
	if slices.ContainsFunc(names, func(name string) bool { return name != names[0] }) {
		method, _, _ := strings.Cut(names[0], ",")
		return method
	}
	return names[0]
}
