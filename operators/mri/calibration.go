package mri

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/nufft"
	"github.com/recon/recon/internal/numeric/parallel"
)

// calibration is the fully sampled centre of each coil's k-space.
type calibration struct {
	shape framework.Shape
	coils coilMatrix // a row for each
}

// The centre is taken up to widestCentre samples on a side, as Uecker and others do. With fewer than narrowestCentre, no kernel fits well.
const widestCentre, narrowestCentre = 24, 6

// cartesianCentre returns the largest full box around the middle of the mean over frames.
func (k kspace[T]) cartesianCentre() (calibration, error) {
	pattern, points := k.pattern(), k.samples.Size()
	counts := make([]T, points)
	for frame := range slices.Chunk(pattern, points) {
		kernel.Combine(counts, counts, frame, 1, 1)
	}
	cells := func(box framework.Shape) (all []int) {
		for i := range box.Size() {
			cell := 0
			for axis, index := range grid.Unravel(i, box) {
				cell = cell*k.samples[axis] + k.samples[axis]/2 - box[axis]/2 + index
			}
			all = append(all, cell)
		}
		return all
	}
	box := arrays.Ones(len(k.samples))
	for range widestCentre - 1 {
		for axis := range box {
			if box[axis]++; box[axis] > k.samples[axis] || slices.ContainsFunc(cells(box), func(cell int) bool { return counts[cell] == 0 }) {
				box[axis]--
			}
		}
	}
	for axis, n := range box {
		if n < min(narrowestCentre, k.samples[axis]) {
			return calibration{}, framework.BadParam("sensitivities", "they cannot be estimated, as the fully sampled centre of k-space has shape %v and needs %d on each side; "+
				"give them, or check that k-space is centred and has shape (coils, [kz,] ky, kx)", box, narrowestCentre)
		}
	}
	c := calibration{box, newCoilMatrix(k.coils, box.Size())}
	for i, cell := range cells(box) {
		for number := range k.coils * k.frames {
			c.coils[number%k.coils][i] += k.at(number%k.coils, number/k.coils, cell) / complex(float64(counts[cell]), 0)
		}
	}
	return c, nil
}

// griddedCentre fits a small picture for each coil to the samples near the centre, and returns the middle of its transform.
func (k kspace[T]) griddedCentre(picture framework.Shape, trajectory []T) calibration {
	// The small picture's spectrum reaches past the centre by rim, where the fit is poor.
	const rim, steps = 4, 30
	small, box, rank := slices.Clone(picture), slices.Clone(picture), len(picture)
	for axis, n := range picture {
		small[axis], box[axis] = min(n, widestCentre+2*rim), min(n, widestCentre)
	}
	var points []float64
	var chosen []int
	for i := range k.frames * k.samples.Size() {
		point := kernel.Convert[float64](trajectory[i*rank%len(trajectory):][:rank])
		if slices.EqualFunc(point, small, func(v float64, n int) bool { return math.Abs(v) < float64(n)/2 }) {
			points, chosen = append(points, point...), append(chosen, i)
		}
	}
	plan, c := nufft.New[float64](small, points), calibration{box, newCoilMatrix(k.coils, box.Size())}
	normal, start := nufft.NewToeplitz(plan, points), make([]int, rank)
	for axis := range start {
		start[axis] = small[axis]/2 - box[axis]/2
	}
	parallel.Each(k.coils, 1<<20, func(coil int) {
		values, z := make([]float64, 2*len(chosen)), kernel.ReservePlanar(new(kernel.Planar[float64]), small.Size())
		for j, i := range chosen {
			v := k.at(coil, i/k.samples.Size(), i%k.samples.Size())
			values[2*j], values[2*j+1] = real(v), imag(v)
		}
		plan.Fork().Adjoint(z, values)
		z = solveNormal(normal.Fork(), z, steps)
		transform, scale := centredDFT[float64](small, grid.Ascending(rank))
		transform.Forward(z, z)
		for i := range c.coils[coil] {
			cell := 0
			for axis, index := range grid.Unravel(i, box) {
				cell = cell*small[axis] + start[axis] + index
			}
			c.coils[coil][i] = complex(scale*z.Re[cell], scale*z.Im[cell])
		}
	})
	return c
}

// solveNormal takes some steps of conjugate gradients from zero.
func solveNormal(normal *nufft.Toeplitz[float64], right kernel.Planar[float64], steps int) kernel.Planar[float64] {
	n := len(right.Re)
	planar := func(v []float64) kernel.Planar[float64] { return kernel.Planar[float64]{Re: v[:n], Im: v[n:]} }
	residual := slices.Concat(right.Re, right.Im)
	x, direction, product := make([]float64, 2*n), slices.Clone(residual), make([]float64, 2*n)
	size := kernel.Dot(residual, residual)
	// The convolution is exact to about this share, so a smaller residual is its error.
	const resolved = 1e-4
	for least := resolved * resolved * size; steps > 0 && size > least; steps-- {
		copy(product, direction)
		normal.Apply(planar(product))
		length := size / kernel.Dot(direction, product)
		kernel.Combine(x, x, direction, 1, length)
		kernel.Combine(residual, residual, product, 1, -length)
		next := kernel.Dot(residual, residual)
		kernel.Combine(direction, residual, direction, 1, next/size)
		size = next
	}
	return planar(x)
}
