package stolt

import (
	"math"
	"math/cmplx"
	"slices"
	"sync"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
)

// A layer's spectrum is sampled twice as finely as it needs, and interpolated by a Kaiser-Bessel window of four taps,
// whose shape then errs least, by about 1e-3.
const (
	oversampling, taps = 2, 4
	windowShape        = 9.0
)

// layer is the samples from first on that have one velocity.
type layer[T framework.Float] struct {
	first int
	// scales undo the window's transform.
	scales    []T
	transform *fft.Complex[T]
	// spectra has the frequencies from 0 and then the first few again, for each line.
	spectra kernel.Planar[T]
	length  int
	tables  [][]entry[T]
}

// entry makes a positive frequency of the traces from the layer's frequencies from below on. Its mirror image makes
// the negative one.
type entry[T framework.Float] struct {
	frequency, below int32
	re, im           T
	weights          [taps]T
}

// window is 0 from taps/2 on.
func window(distance float64) (sum float64) {
	quarterSquare, term := windowShape*windowShape*(1-4*distance*distance/(taps*taps))/4, 1.0
	for k := 1.0; term > 1e-9*sum; k++ { // the series of I₀
		sum, term = sum+term, term*quarterSquare/(k*k)
	}
	return sum
}

// windowTransform takes a time as a share of the period.
func windowTransform(time float64) float64 {
	angle := math.Pi * taps * time
	root := math.Sqrt(windowShape*windowShape - angle*angle)
	return taps * math.Sinh(root) / root
}

// windowTable has the taps for each of so many fractions of a step.
var windowTable = sync.OnceValue(func() [][taps]float64 {
	const fractions = 1 << 12
	table := make([][taps]float64, fractions)
	for i := range table {
		for k := range taps {
			table[i][k] = window((float64(i)+0.5)/fractions + taps/2 - 1 - float64(k))
		}
	}
	return table
})

// newLayer returns nil if the k-th layer lies outside the record.
func (o *Operator[T]) newLayer(k int, wavenumbers []float64, pulse []complex128) *layer[T] {
	m, end := o.medium, o.samples()
	sampleAt := func(time float64) int { return int(max(0, min(float64(o.samples()), math.Ceil((time-m.Start)/m.Dt)))) }
	if k+1 < len(m.Tops) {
		end = sampleAt(m.Tops[k+1])
	}
	l := &layer[T]{first: sampleAt(m.Tops[k]), tables: make([][]entry[T], len(wavenumbers))}
	n := end - l.first
	if n < 1 {
		return nil
	}
	l.length = fft.FastSize(max(oversampling*n, 2*taps))
	for i := range n {
		l.scales = append(l.scales, T(1/windowTransform(float64(i-n/2)/float64(l.length))))
	}
	frequencies := make([]int, l.length+taps)
	for i := range frequencies {
		frequencies[i] = i % l.length
	}
	l.transform = fft.NewComplex[T](
		[]int{len(o.lines), n},
		[]fft.Placement{{Axis: 1, Length: l.length, In: fft.Centred(n, l.length), Out: frequencies}},
	)
	kernel.ReservePlanar(&l.spectra, len(o.lines)*len(frequencies))
	var peak float64
	for _, c := range pulse {
		peak = max(peak, cmplx.Abs(c))
	}
	middle := m.Start + float64(l.first+n/2)*m.Dt
	parallel.Each(len(wavenumbers), 16*len(pulse), func(table int) {
		for j, c := range pulse[1:] {
			omega := 2 * math.Pi * float64(j+1) / float64(o.padded[len(o.padded)-1]) / m.Dt
			c *= complex(o.beam(wavenumbers[table]), 0)
			if real(c)*real(c)+imag(c)*imag(c) < faintest*faintest*peak*peak {
				continue
			}
			if nu, gain := m.travel(k, middle, omega, wavenumbers[table]); gain != 0 {
				l.tables[table] = append(l.tables[table], l.newEntry(j+1, nu*m.Dt/(2*math.Pi), c*gain))
			}
		}
	})
	return l
}

// travel returns a wave's vertical frequency in a layer, and its gain from a time in that layer to the first sample.
func (m Medium) travel(layer int, time, omega, wavenumber float64) (nu float64, gain complex128) {
	sine := slices.Max(m.Velocities[:layer+1]) * wavenumber / (2 * omega)
	if sine >= steepest {
		return 0, 0
	}
	phase := omega * m.Start
	for k, velocity := range m.Velocities[:layer+1] {
		bottom := time
		if k < layer {
			bottom = m.Tops[k+1]
		}
		nu = math.Sqrt(omega*omega - velocity*velocity*wavenumber*wavenumber/4)
		phase -= nu * (bottom - m.Tops[k])
	}
	return nu, cmplx.Rect(min(1, (steepest-sine)/(steepest-fadeFrom)), phase)
}

// newEntry takes the layer's frequency in cycles for each sample.
func (l *layer[T]) newEntry(frequency int, cycles float64, gain complex128) entry[T] {
	whole, part := math.Modf(cycles * float64(l.length))
	e := entry[T]{
		frequency: int32(frequency),
		below:     int32(grid.Wrap(int(whole)-taps/2+1, l.length)),
		re:        T(real(gain)),
		im:        T(imag(gain)),
	}
	for k, w := range windowTable()[int(part*float64(len(windowTable())))] {
		e.weights[k] = T(w)
	}
	return e
}

func (o *Operator[T]) interpolate(l *layer[T], adjoint bool) {
	o.layer, o.adjoint = l, adjoint
	parallel.Run((len(o.lines)+linesInPiece-1)/linesInPiece, o)
}

const linesInPiece = 16

// Do implements parallel.Task.
func (o *Operator[T]) Do(_, piece int) {
	l, n := o.layer, o.padded[len(o.padded)-1]
	for k := piece * linesInPiece; k < min(len(o.lines), (piece+1)*linesInPiece); k++ {
		own, data := l.spectra.Part(k*(l.length+taps), l.length+taps), o.spectra.Part(k*n, n)
		if o.adjoint {
			l.spread(own, data, l.tables[o.lines[k].table], T(o.lines[k].weight))
		} else {
			l.gather(data, own, l.tables[o.lines[k].table], T(o.lines[k].weight))
		}
	}
}

// mirror returns the first of the frequencies that are opposite to an entry's.
func (l *layer[T]) mirror(e *entry[T]) int {
	if first := l.length - int(e.below) - taps + 1; first >= 0 {
		return first
	}
	return 2*l.length - int(e.below) - taps + 1
}

func (l *layer[T]) gather(data, own kernel.Planar[T], table []entry[T], weight T) {
	for i := range table {
		e := &table[i]
		w, re, im, opposite := &e.weights, weight*e.re, weight*e.im, len(data.Re)-int(e.frequency)
		a, b := (*[taps]T)(own.Re[e.below:]), (*[taps]T)(own.Im[e.below:])
		u, v := w[0]*a[0]+w[1]*a[1]+w[2]*a[2]+w[3]*a[3], w[0]*b[0]+w[1]*b[1]+w[2]*b[2]+w[3]*b[3]
		data.Re[e.frequency] += re*u - im*v
		data.Im[e.frequency] += re*v + im*u
		a, b = (*[taps]T)(own.Re[l.mirror(e):]), (*[taps]T)(own.Im[l.mirror(e):])
		u, v = w[3]*a[0]+w[2]*a[1]+w[1]*a[2]+w[0]*a[3], w[3]*b[0]+w[2]*b[1]+w[1]*b[2]+w[0]*b[3]
		data.Re[opposite] += re*u + im*v
		data.Im[opposite] += re*v - im*u
	}
}

// spread is the adjoint of gather.
func (l *layer[T]) spread(own, data kernel.Planar[T], table []entry[T], weight T) {
	for i := range table {
		e := &table[i]
		w, re, im, opposite := &e.weights, weight*e.re, weight*e.im, len(data.Re)-int(e.frequency)
		p, q := data.Re[e.frequency], data.Im[e.frequency]
		addTaps((*[taps]T)(own.Re[e.below:]), re*p+im*q, w[0], w[1], w[2], w[3])
		addTaps((*[taps]T)(own.Im[e.below:]), re*q-im*p, w[0], w[1], w[2], w[3])
		p, q = data.Re[opposite], data.Im[opposite]
		addTaps((*[taps]T)(own.Re[l.mirror(e):]), re*p-im*q, w[3], w[2], w[1], w[0])
		addTaps((*[taps]T)(own.Im[l.mirror(e):]), re*q+im*p, w[3], w[2], w[1], w[0])
	}
}

func addTaps[T framework.Float](dst *[taps]T, v, a, b, c, d T) {
	dst[0], dst[1], dst[2], dst[3] = dst[0]+a*v, dst[1]+b*v, dst[2]+c*v, dst[3]+d*v
}
