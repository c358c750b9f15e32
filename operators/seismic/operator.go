// Package seismic convolves reflectivity with source wavelets: the model of a
// post-stack seismic section, and of an ultrasonic B-scan.
package seismic

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/conv"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/traces"
)

// Convolution returns the convolution with wavelets along the last axis, with a
// zero boundary and each wavelet's centre at index length/2. With several, the
// input's first axis holds a reflectivity for each, and the traces are summed.
func Convolution[T framework.Float](in framework.Space, wavelets ...[]T) (framework.Operator[T], error) {
	op, err := newOperator(in.Shape, wavelets, timeAxis{dt: in.SampleInterval})
	if err != nil {
		return nil, err
	}
	return op, nil
}

type operator[T framework.Float] struct {
	in, out  framework.Shape
	wavelets [][]T
	parts    []*conv.Operator[T]
	time     timeAxis
	lines    []framework.Axis // the output's axes before time, as far as they are known
	term     []T
	doubts   func(framework.Solution[T]) ([]string, error)
}

func newOperator[T framework.Float](in framework.Shape, wavelets [][]T, time timeAxis) (*operator[T], error) {
	if err := in.Validate(); err != nil {
		return nil, err
	}
	o := &operator[T]{in: in, out: in, wavelets: wavelets, time: time}
	if n := len(wavelets); n != 1 {
		if len(in) < 2 || in[0] != n {
			return nil, framework.BadParam("wavelet", "there are %d wavelets, so the reflectivity needs shape (%[1]d, traces, samples), but it has shape %v", n, in)
		}
		o.out = in[1:]
	}
	for _, w := range wavelets {
		if !arrays.AllFinite(w) || kernel.MaxAbs(w) == 0 {
			return nil, framework.BadParam("wavelet", "its samples must be finite, and not all zero")
		}
		o.parts = append(o.parts, convolveTraces(o.out, w, conv.Zero))
	}
	return o, nil
}

func convolveTraces[T framework.Float](shape framework.Shape, h []T, boundary conv.Boundary) *conv.Operator[T] {
	factor := framework.Array[T]{Shape: append(arrays.Ones(len(shape)-1), len(h)), Data: h}
	return conv.New(shape, []framework.Array[T]{factor}, boundary, conv.Quickest)
}

func (o *operator[T]) InShape() framework.Shape  { return o.in }
func (o *operator[T]) OutShape() framework.Shape { return o.out }
func (o *operator[T]) Waveforms() [][]T          { return o.wavelets }

func (o *operator[T]) Sign() (sign framework.Sign) {
	for _, part := range o.parts {
		sign = max(sign, part.Sign())
	}
	return sign
}

// component returns the reflectivity of wavelet k.
func (o *operator[T]) component(x []T, k int) []T { return x[k*o.out.Size():][:o.out.Size()] }

func (o *operator[T]) Forward(dst, x []T) error {
	err := o.parts[0].Forward(dst, o.component(x, 0))
	for k := 1; k < len(o.parts) && err == nil; k++ {
		if o.term == nil {
			o.term = kernel.Alloc[T](len(dst))
		}
		err = o.parts[k].Forward(o.term, o.component(x, k))
		kernel.Combine(dst, dst, o.term, 1, 1)
	}
	return err
}

func (o *operator[T]) Adjoint(dst, y []T) (err error) {
	for k := 0; k < len(o.parts) && err == nil; k++ {
		err = o.parts[k].Adjoint(o.component(dst, k), y)
	}
	return err
}

func (o *operator[T]) Workspace() int {
	total := min(len(o.parts)-1, 1) * o.out.Size()
	for _, part := range o.parts {
		total += part.Workspace()
	}
	return total
}

func (o *operator[T]) describeLines(in framework.Space) {
	o.lines = in.Described()[len(o.in)-len(o.out) : len(o.in)-1]
}

func longest[T framework.Float](wavelets [][]T) (length int) {
	for _, w := range wavelets {
		length = max(length, len(w))
	}
	return length
}

// NormBound is the peak of √Σ|Wₖ(ω)|². A trigonometric polynomial of degree m
// exceeds its largest value on n points by at most the factor 1/cos(πm/n).
func (o *operator[T]) NormBound() float64 {
	degree := longest(o.wavelets)
	n := fft.FastSize(16 * degree)
	power := make([]float64, n/2+1)
	for _, w := range o.wavelets {
		for i, c := range traces.Spectrum(kernel.Convert[float64](w), n) {
			power[i] += real(c * cmplx.Conj(c))
		}
	}
	return math.Sqrt(slices.Max(power) / math.Cos(math.Pi*float64(degree)/float64(n)))
}

func (o *operator[T]) Fit(basis framework.Basis, on framework.Shape) framework.Fit {
	if len(o.parts) > 1 {
		return framework.NoFit
	}
	return o.parts[0].Fit(basis, on)
}

func (o *operator[T]) Band() int {
	if len(o.parts) > 1 {
		return 0
	}
	return o.parts[0].Band()
}

func (o *operator[T]) Gram(dst []float64, j int) { o.parts[0].Gram(dst, j) }

func (o *operator[T]) Spectrum(basis framework.Basis, on framework.Shape) framework.Array[T] {
	return o.parts[0].Spectrum(basis, on)
}

func (o *operator[T]) Traits() framework.Traits[T] {
	return framework.Traits[T]{Domain: framework.TraceDomain, Doubts: o.doubts}
}
