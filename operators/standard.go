package operators

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/conv"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/standard"
)

// This file has the standard methods of the operators that are not plain convolutions.

// Standard fills in what the mask drops, as the Wiener filter does for a blur.
func (m *mask[T]) Standard() framework.StandardMethod[T] {
	return func(x []T, y framework.Observation[T]) (string, error) {
		return conv.Smoothing[T](m.space)(x, y.BeforeGains(m.gains()))
	}
}

// Standard treats each channel by itself.
func (p *perChannel[T]) Standard() framework.StandardMethod[T] {
	return func(x []T, y framework.Observation[T]) (string, error) {
		var names []string
		for c, part := range p.parts {
			own := kernel.Alloc[T](part.InShape().Size())
			name, err := framework.StandardOf(part)(own, standard.Section(y, arrays.SectionAt(p.out, p.axis, c)))
			if err != nil {
				return "", err
			}
			grid.Put(arrays.SectionAt(p.in, p.axis, c), x, own)
			names = append(names, name)
		}
		return standard.CommonName(names), nil
	}
}

// Standard interpolates between the blocks' centres.
func (d *downsample[T]) Standard() framework.StandardMethod[T] {
	return func(x []T, y framework.Observation[T]) (string, error) {
		axes := slices.DeleteFunc(grid.Ascending(len(d.out)), func(axis int) bool { return d.block[axis] == 1 })
		a := framework.Array[T]{Shape: d.out, Data: standard.Interpolated(y, d.out, axes...)}
		for _, axis := range axes {
			a = upsampleCubic(a, axis, d.block[axis], d.in[axis])
		}
		copy(x, a.Data)
		return "cubic interpolation", nil
	}
}

// upsampleCubic gives an axis some length, with the kernel of Keys, "Cubic convolution interpolation for digital image processing".
func upsampleCubic[T framework.Float](a framework.Array[T], axis, factor, length int) framework.Array[T] {
	outer, n, inner := grid.Around(a.Shape, axis)
	shape := slices.Clone(a.Shape)
	shape[axis] = length
	fine := framework.NewArray[T](shape...)
	for i := range length {
		place := (float64(i)+0.5)/float64(factor) - 0.5
		for near := int(math.Floor(place)) - 1; float64(near) < place+2; near++ {
			d := math.Abs(place - float64(near))
			weight := T((1.5*d-2.5)*d*d + 1)
			if d > 1 {
				weight = T(((2.5-0.5*d)*d-4)*d + 2)
			}
			for block := range outer {
				to := fine.Data[(block*length+i)*inner:][:inner]
				for k, v := range a.Data[(block*n+grid.Mirror(near, n))*inner:][:inner] {
					to[k] += weight * v
				}
			}
		}
	}
	return fine
}
