package seismic

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/traces"
)

// This file makes wavelets that change along the trace. Each holds at one sample, its node, and a reflector between two nodes gets a linear blend.

const (
	mostWindows = 32
	// attenuationNodes is enough for TestAttenuationMatchesItsFormula.
	attenuationNodes = 16
)

// changing returns the wavelets along the trace with their nodes, which are nil if one wavelet serves it all.
func (r *recipe[T]) changing(first [][]T) (wavelets [][]T, nodes []float64, err error) {
	windows, word := r.args.Int("windows"), r.args.Sources("wavelet")[0].Word
	switch {
	case windows <= 1 && !r.args.Has("q"):
		return first, nil, nil
	case len(first) > 1:
		return nil, nil, framework.BadParam("wavelet", "windows and q need a single wavelet")
	case r.args.Has("q") && (word == "estimate" || word == "extract"):
		return nil, nil, framework.BadParam("q", "it needs the wavelet at time 0, from a formula or a file; to estimate how the wavelet changes, give windows alone")
	case r.args.Has("q"):
		return r.attenuated(kernel.Convert[float64](first[0]), max(2, cmp.Or(windows, attenuationNodes)))
	case word != "estimate":
		return nil, nil, framework.BadParam("windows", `it needs wavelet = "estimate", or q`)
	}
	return r.windowed(windows, len(first[0]))
}

// windowed estimates a wavelet under each of some Hann windows that overlap by half.
func (r *recipe[T]) windowed(windows, length int) (wavelets [][]T, nodes []float64, err error) {
	data, err := r.args.Data()
	if err != nil {
		return nil, nil, err
	}
	step := float64(r.samples) / float64(windows)
	if 2*step < float64(length) {
		return nil, nil, framework.BadParam("windows", "%d are too many for traces of %d samples and wavelets of %d; give at most %d, or a shorter length", windows, r.samples, length, 2*r.samples/length)
	}
	for k := range windows {
		node, taper := (float64(k)+0.5)*step-0.5, make([]float64, r.samples)
		for t := range taper {
			taper[t] = square(math.Cos(math.Pi / 2 * min(1, math.Abs(float64(t)-node)/step)))
		}
		w, err := estimate(data, length, taper)
		if err != nil {
			return nil, nil, framework.BadParam("windows", "about sample %.0f, %w; crop them, or give fewer windows", node, err)
		}
		wavelets, nodes = append(wavelets, kernel.Convert[T](r.phases[0].give(w))), append(nodes, node)
	}
	return wavelets, nodes, nil
}

// attenuated multiplies the spectrum by exp(−π·f·t/Q) at each node's time t. It leaves the phase, as processing has usually restored that.
func (r *recipe[T]) attenuated(w []float64, count int) (wavelets [][]T, nodes []float64, err error) {
	if err := r.time.require("q"); err != nil {
		return nil, nil, err
	}
	pad := len(w) / 2 // as the wavelet widens
	w = append(append(make([]float64, pad), w...), make([]float64, pad)...)
	n := fft.FastSize(4 * len(w))
	for k := range count {
		// The nodes crowd at early times, where the wavelet changes fastest.
		node, coefficients := float64(r.samples)*math.Pow(float64(k)/float64(count-1), 1.5), traces.Spectrum(w, n)
		for i := range coefficients {
			frequency := float64(i) / float64(n) / r.time.dt
			coefficients[i] *= complex(math.Exp(-math.Pi*frequency*max(0, r.time.time(node))/r.args.Number("q"))/float64(n), 0)
		}
		wavelets, nodes = append(wavelets, kernel.Convert[T](fourier.NewFFT(n).Sequence(nil, coefficients)[:len(w)])), append(nodes, node)
	}
	return wavelets, nodes, nil
}

// varying is Σₖ wₖ ∗ (shareₖ · x). It shares the outputs of the operator of its middle wavelet.
type varying[T framework.Float] struct {
	steady     *operator[T]
	spans      []span[T]
	from, term []T
}

// span is the part of each trace that one wavelet reaches, from its first sample.
type span[T framework.Float] struct {
	*operator[T]
	first  int
	shares []T
}

func newVarying[T framework.Float](in framework.Shape, wavelets [][]T, nodes []float64, time timeAxis) (*varying[T], error) {
	steady, err := newOperator(in, wavelets[len(wavelets)/2:][:1], time)
	if err != nil {
		return nil, err
	}
	v, samples := &varying[T]{steady: steady}, in[len(in)-1]
	for k, w := range wavelets {
		first, end := 0, samples
		if k > 0 {
			first = min(samples-1, max(0, int(nodes[k-1])-len(w)/2))
		}
		if k < len(nodes)-1 {
			end = min(samples, int(nodes[k+1])+len(w)/2+2)
		}
		s := span[T]{first: first}
		for t := first; t < end; t++ {
			s.shares = append(s.shares, T(blendShare(nodes, k, float64(t))))
		}
		s.operator, err = newOperator(framework.Shape{countTraces(in), end - first}, [][]T{w}, time)
		if err != nil {
			return nil, err
		}
		v.spans = append(v.spans, s)
	}
	return v, nil
}

// blendShare is 1 at node k, and falls to 0 at its neighbours.
func blendShare(nodes []float64, k int, t float64) float64 {
	other := k + 1
	if t < nodes[k] {
		other = k - 1
	}
	if other < 0 || other == len(nodes) {
		return 1
	}
	return max(0, (t-nodes[other])/(nodes[k]-nodes[other]))
}

func (v *varying[T]) InShape() framework.Shape  { return v.steady.in }
func (v *varying[T]) OutShape() framework.Shape { return v.steady.out }
func (v *varying[T]) Waveforms() [][]T          { return v.steady.wavelets }
func (v *varying[T]) Sign() framework.Sign      { return v.steady.Sign() }
func (v *varying[T]) Workspace() int            { return 2 * v.steady.in.Size() }
func (v *varying[T]) Offers(name string) error  { return v.steady.Offers(name) }

func (v *varying[T]) Forward(dst, x []T) error { return v.apply(dst, x, true) }
func (v *varying[T]) Adjoint(dst, y []T) error { return v.apply(dst, y, false) }

func (v *varying[T]) apply(dst, src []T, forward bool) error {
	samples := v.steady.in[len(v.steady.in)-1]
	clear(dst)
	for _, s := range v.spans {
		n, method := len(s.shares), s.Adjoint
		from, term := kernel.Reserve(&v.from, s.in.Size()), kernel.Reserve(&v.term, s.in.Size())
		for trace := range s.in[0] {
			part := from[trace*n:][:n]
			if copy(part, src[trace*samples+s.first:]); forward {
				kernel.Mul(part, part, s.shares, 1)
				method = s.Forward
			}
		}
		if err := method(term, from); err != nil {
			return err
		}
		for trace := range s.in[0] {
			part, sum := term[trace*n:][:n], dst[trace*samples+s.first:][:n]
			if !forward {
				kernel.Mul(part, part, s.shares, 1)
			}
			kernel.Combine(sum, sum, part, 1, 1)
		}
	}
	return nil
}

func (v *varying[T]) Produce(name string, solved framework.Solution[T]) (framework.Product, error) {
	product, err := v.steady.Produce(name, solved)
	switch {
	case err == nil && name == "wavelets":
		var wavelets [][]T
		for _, s := range v.spans {
			wavelets = append(wavelets, s.wavelets[0])
		}
		product.Array = waveletRows(wavelets)
	case err == nil && name == "synthetic":
		y := make([]T, len(solved.X.Data))
		err = v.Forward(y, solved.X.Data)
		product.Array.Data = kernel.Convert[float64](y)
	}
	return product, err
}

func (v *varying[T]) Traits() framework.Traits[T] {
	return framework.Traits[T]{Domain: framework.TraceDomain}
}
