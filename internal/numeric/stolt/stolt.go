// Package stolt models pulse-echo traces on a regular grid by FFT. For a lateral wavenumber k, the frequency ω of the
// traces holds the frequency ν = √(ω² − (v·k/2)²) of the reflectors in a layer of velocity v (Stolt, "Migration by
// Fourier transform"). The layers above it shift its phase.
package stolt

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/traces"
)

// Medium is flat layers. Times are two-way, and vertical.
type Medium struct {
	// Dt and Start place the samples in time.
	Dt, Start float64
	// Velocities has each layer's, and Tops the time at which it begins, which is 0 for the first.
	Velocities, Tops []float64
}

// Scan is a line or a plane of traces.
type Scan struct {
	// Shape ends with the samples, and Pitches has the spacing along each other axis.
	Shape   framework.Shape
	Pitches []float64
	// Width is the probe's, or 0 for a point.
	Width float64
	// Pulse has its centre at index length/2.
	Pulse []float64
}

const (
	// Waves fade out between these sines of their angle, 60° and 70°, so that none arrives over three times as late as it set out.
	fadeFrom, steepest = 0.866, 0.94
	// A frequency whose gain is below this share of the largest is left out.
	faintest = 2e-3
	// A scan is padded by the beam's reach, but by at most this multiple of its length. A raster of over so many samples
	// gets the smaller one, as its cost grows with the square.
	mostRoom, leastRoom, largeRaster = 2.0, 0.5, 1 << 20
)

// Operator maps reflectors to traces of the same shape. A flat reflector of strength 1 gives the pulse.
type Operator[T framework.Float] struct {
	Scan
	medium Medium
	// padded has the lengths of the transforms, which leave room for the echoes that run off the scan or the record.
	padded framework.Shape

	lateral, temporal *fft.Complex[T]
	layers            []*layer[T]
	lines             []line
	traces, waves     kernel.Planar[T] // by position, and by wavenumber
	rows, spectra     kernel.Planar[T] // of the lines

	// These are of the pass under way.
	layer   *layer[T]
	adjoint bool
}

// line is a wavenumber that the probe sees. As the traces are real, it also stands for its opposite.
type line struct {
	index, table int
	weight       float64
}

// New does little work before the first use.
func New[T framework.Float](scan Scan, medium Medium) *Operator[T] {
	o, last := &Operator[T]{Scan: scan, medium: medium}, len(scan.Shape)-1
	samples, fastest := scan.Shape[last], slices.Max(medium.Velocities)
	end, sine := max(0, medium.Start+float64(samples)*medium.Dt), o.widestSine()
	room := mostRoom
	if last > 1 && scan.Shape.Size() > largeRaster {
		room = leastRoom
	}
	for axis, n := range scan.Shape[:last] {
		reach := min(fastest*end/2*sine/scan.Pitches[axis], room*float64(n))
		o.padded = append(o.padded, fft.FastSize(n+int(reach)+1))
	}
	late := min(end/medium.Dt*(1/math.Sqrt(1-sine*sine)-1), 2*float64(samples))
	o.padded = append(o.padded, fft.FastSize(samples+int(late)+len(scan.Pulse)))
	return o
}

// widestSine returns that of the angle at which the beam has fallen to a tenth, at the pulse's mean frequency.
func (o *Operator[T]) widestSine() float64 {
	wavelength := slices.Max(o.medium.Velocities) * o.medium.Dt / traces.MeanFrequency(o.Pulse)
	return min(steepest, math.Sqrt(3*math.Ln10)/math.Pi*wavelength/o.Width)
}

// beam is the gain of both ways: a Gaussian as wide as the main lobe of the probe's sinc.
func (o *Operator[T]) beam(wavenumber float64) float64 {
	phase := o.Width * wavenumber / 4
	return math.Exp(-phase * phase / 3)
}

// InShape implements framework.Operator.
func (o *Operator[T]) InShape() framework.Shape { return o.Shape }

// OutShape implements framework.Operator.
func (o *Operator[T]) OutShape() framework.Shape { return o.Shape }

// Workspace implements framework.WorkspaceUser.
func (o *Operator[T]) Workspace() int {
	wavenumbers := o.padded[:len(o.padded)-1].Size()
	return 2*o.Shape.Size() + 8*wavenumbers*o.samples() + (1+len(o.medium.Tops))*o.padded.Size()
}

// Traits implements framework.TraitDeclarer.
func (o *Operator[T]) Traits() framework.Traits[T] {
	return framework.Traits[T]{
		Domain: framework.TraceDomain,
		Sign:   func() framework.Sign { return framework.HasNegativeEntry },
	}
}

func (o *Operator[T]) samples() int { return o.Shape[len(o.Shape)-1] }

func (o *Operator[T]) prepare() {
	last := len(o.Shape) - 1
	var placements []fft.Placement
	for axis, n := range o.Shape[:last] {
		placements = append(
			placements,
			fft.Placement{Axis: axis, Length: o.padded[axis], In: grid.Ascending(n), Out: grid.Ascending(o.padded[axis])},
		)
	}
	o.lateral = fft.NewComplex[T](o.Shape, placements)
	wavenumbers, length := o.findLines(), o.padded[last]
	o.temporal = fft.NewComplex[T](
		[]int{len(o.lines), o.samples()},
		[]fft.Placement{{Axis: 1, Length: length, In: grid.Ascending(o.samples()), Out: grid.Ascending(length)}},
	)
	pulse := o.pulseSpectrum()
	for k := range o.medium.Tops {
		if l := o.newLayer(k, wavenumbers, pulse); l != nil {
			o.layers = append(o.layers, l)
		}
	}
	kernel.ReservePlanar(&o.traces, o.Shape.Size())
	kernel.ReservePlanar(&o.waves, grid.Size(o.lateral.OutShape()))
	kernel.ReservePlanar(&o.rows, len(o.lines)*o.samples())
	kernel.ReservePlanar(&o.spectra, len(o.lines)*length)
}

// findLines returns the size of the wavenumber of each table. Mirror images share one.
func (o *Operator[T]) findLines() (wavenumbers []float64) {
	across, tables := o.padded[:len(o.padded)-1], map[float64]int{}
	for index := range across.Size() {
		at, size := grid.Unravel(index, across), 0.0
		for axis, n := range across {
			size = math.Hypot(size, 2*math.Pi*float64(min(at[axis], n-at[axis]))/float64(n)/o.Pitches[axis])
			at[axis] = (n - at[axis]) % n
		}
		opposite := grid.Ravel(at, across)
		if opposite < index || o.beam(size) < faintest {
			continue
		}
		if _, known := tables[size]; !known {
			tables[size], wavenumbers = len(wavenumbers), append(wavenumbers, size)
		}
		o.lines = append(o.lines, line{index, tables[size], float64(1+min(1, opposite-index)) / float64(o.padded.Size())})
	}
	return wavenumbers
}

// pulseSpectrum returns the pulse's DFT about its centre, below the Nyquist frequency.
func (o *Operator[T]) pulseSpectrum() []complex128 {
	n := o.padded[len(o.padded)-1]
	wrapped := make([]float64, n)
	for i, v := range o.Pulse {
		wrapped[grid.Wrap(i-len(o.Pulse)/2, n)] += v
	}
	return fourier.NewFFT(n).Coefficients(nil, wrapped)[:(n+1)/2]
}

// Forward implements framework.Operator.
func (o *Operator[T]) Forward(dst, x []T) error {
	o.toWaves(x)
	o.spectra.Clear()
	for _, l := range o.layers {
		rows := o.rows.Part(0, len(o.lines)*len(l.scales))
		o.copyLines(rows, l.first, len(l.scales), l.scales, true)
		l.transform.Forward(l.spectra, rows)
		o.interpolate(l, false)
	}
	o.temporal.Adjoint(o.rows, o.spectra)
	o.waves.Clear()
	o.copyLines(o.rows, 0, o.samples(), nil, false)
	o.fromWaves(dst)
	return nil
}

// Adjoint implements framework.Operator. It is Stolt's migration, after a matched filter.
func (o *Operator[T]) Adjoint(dst, y []T) error {
	o.toWaves(y)
	o.copyLines(o.rows, 0, o.samples(), nil, true)
	o.temporal.Forward(o.spectra, o.rows)
	o.waves.Clear()
	for _, l := range o.layers {
		rows := o.rows.Part(0, len(o.lines)*len(l.scales))
		l.spectra.Clear()
		o.interpolate(l, true)
		l.transform.Adjoint(rows, l.spectra)
		o.copyLines(rows, l.first, len(l.scales), l.scales, false)
	}
	o.fromWaves(dst)
	return nil
}

func (o *Operator[T]) toWaves(values []T) {
	if o.lateral == nil {
		o.prepare()
	}
	clear(o.traces.Im)
	o.lateral.Forward(o.waves, kernel.Planar[T]{Re: values, Im: o.traces.Im})
}

func (o *Operator[T]) fromWaves(dst []T) {
	o.lateral.Adjoint(kernel.Planar[T]{Re: dst, Im: o.traces.Im}, o.waves)
}

// copyLines moves n samples of each line between the waves and some rows, times any scales.
func (o *Operator[T]) copyLines(rows kernel.Planar[T], first, n int, scales []T, gather bool) {
	for k, l := range o.lines {
		src, dst := rows.Part(k*n, n), o.waves.Part(l.index*o.samples()+first, n)
		if gather {
			src, dst = dst, src
		}
		copy(dst.Re, src.Re)
		copy(dst.Im, src.Im)
		if scales != nil {
			dst.MulReal(scales)
		}
	}
}
