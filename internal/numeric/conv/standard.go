package conv

import (
	"fmt"
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/standard"
)

// Standard implements framework.StandardImager: Richardson-Lucy for counts, and otherwise a Wiener filter.
func (c *Operator[T]) Standard() framework.StandardMethod[T] {
	method := kernel.Instance[func(*Operator[T], []T, framework.Observation[T]) string](standardMethods())
	return func(x []T, y framework.Observation[T]) (string, error) { return method(c, x, y), nil }
}

//go:noinline
func standardMethods() (single, double any) { return deconvolve[float32], deconvolve[float64] }

func deconvolve[T framework.Float](c *Operator[T], x []T, y framework.Observation[T]) string {
	axes := blurredAxes(c)
	switch {
	case axes == nil: // the kernel is one number
		gain := 1.0
		for _, s := range c.stages {
			gain *= float64(s.factor.Data[0])
		}
		kernel.Scale(x, y.Data, gain/max(gain*gain, kernel.Tiny[float64]()))
		return "the data"
	case y.Background != nil && c.Sign() == framework.NoNegativeEntry:
		return fmt.Sprintf("Richardson-Lucy, to step %d", richardsonLucy(c, x, y, axes))
	}
	wienerFilter(c, x, y, axes)
	return wienerName
}

// Smoothing returns the standard method for data without a blur: a Wiener filter along the axes of space,
// which also fills in what is excluded.
func Smoothing[T framework.Float](data framework.Space) framework.StandardMethod[T] {
	return func(x []T, y framework.Observation[T]) (string, error) {
		axes, err := data.Axes(nil)
		if err != nil {
			return "", err
		}
		factors := make([]framework.Array[T], len(axes))
		for k, axis := range axes {
			factors[k] = framework.Array[T]{Shape: arrays.Ones(len(data.Shape)), Data: []T{0, 1, 0}}
			factors[k].Shape[axis] = len(factors[k].Data)
		}
		y.Background = nil
		return framework.StandardOf[T](NewConvolution(data.Shape, factors, Reflect, Direct))(x, y)
	}
}

// blurredAxes returns those along which the kernel extends, in rising order.
func blurredAxes[T framework.Float](c *Operator[T]) (axes []int) {
	for axis, k := range kernelShape(c) {
		if k > 1 {
			axes = append(axes, axis)
		}
	}
	return axes
}

func kernelShape[T framework.Float](c *Operator[T]) framework.Shape {
	shape := arrays.Ones(len(c.InShape()))
	for _, s := range c.stages {
		for _, axis := range s.axes {
			shape[axis] = s.factor.Shape[axis]
		}
	}
	return shape
}

const (
	// mostLucySteps is the default of scikit-image and of deconwolf.
	mostLucySteps = 50
	// Excluded data are interpolated, and get this share of the largest weight. They then count only where no others reach.
	interpolatedWeight = 1e-3
	// An entry that the data see less than this share of the most keeps its start, as float32's rounding would decide its steps.
	leastSeen = 1e-5
)

// richardsonLucy repeats x ← x · Aᵀ(w·counts / (A x + background)) / Aᵀw from a flat start, and returns the number of
// steps. It stops early once the residual is no larger than Poisson noise, and has no positive correlation along an axis.
// The second test serves data that are scaled to less than counts.
func richardsonLucy[T framework.Float](c *Operator[T], x []T, y framework.Observation[T], axes []int) (steps int) {
	data, weights, fitted := standard.Interpolated(y, c.OutShape(), axes...), kernel.Alloc[T](len(y.Data)), 0.0
	kernel.Fill(weights, 1)
	copy(weights, y.Weights)
	filled := T(interpolatedWeight * kernel.MaxAbs(weights))
	for i, w := range weights {
		if w == 0 {
			weights[i] = filled
		} else {
			fitted++
		}
	}
	seen, back, predicted := kernel.Alloc[T](len(x)), kernel.Alloc[T](len(x)), kernel.Alloc[T](len(data))
	residual := kernel.Alloc[T](len(data))
	_ = c.Adjoint(seen, weights) // a convolution cannot fail
	// The start has the data's light, and where that is lost in the background's noise, about as much as could hide there.
	kernel.Mul(residual, data, weights, 1)
	kernel.Fill(x, T(max(kernel.Sum(residual), math.Sqrt(kernel.Dot(residual, residual)))/max(kernel.Sum(seen), kernel.Tiny[T]())))
	least := T(max(kernel.Epsilon[T]()*kernel.MaxAbs(data), kernel.Tiny[T]()))
	hardlySeen := T(max(leastSeen*kernel.MaxAbs(seen), kernel.Tiny[T]()))
	for ; steps < mostLucySteps; steps++ {
		_ = c.Forward(predicted, x)
		for i, v := range predicted {
			background := y.Background[min(i, len(y.Background)-1)]
			mean := max(v+background, least)
			predicted[i] = weights[i] * max(data[i]+background, 0) / mean
			residual[i] = (data[i] - v) * T(math.Sqrt(float64(weights[i]/mean)))
		}
		if steps > 0 && kernel.Dot(residual, residual) < fitted && neighbourProduct(residual, c.OutShape(), axes[len(axes)-1]) < 0 {
			break
		}
		_ = c.Adjoint(back, predicted)
		for i, v := range back {
			if seen[i] > hardlySeen {
				x[i] *= max(v, 0) / seen[i]
			}
		}
	}
	return steps
}

// neighbourProduct returns Σ v[i]·v[i+1] along an axis.
func neighbourProduct[T framework.Float](v []T, shape framework.Shape, axis int) (sum float64) {
	outer, n, inner := grid.Around(shape, axis)
	for block := range outer {
		lines := v[block*n*inner:][:n*inner]
		sum += kernel.Dot(lines[inner:], lines)
	}
	return sum
}
