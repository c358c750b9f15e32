package seismic

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/parallel"
)

const (
	// subsamples is how many delays a sample is cut into. At five samples to a period, that errs by at most 9° of phase.
	subsamples = 4
	// One-way delays are kept to 1/2^fineBits of a subsample, so that only their sum is rounded.
	fineBits = 3
	// A path counts while its one-way amplitude is above this share of the vertical one's.
	faintestPath = 0.2
)

// beam is what a probe sends into flat layers.
type beam struct {
	timeAxis
	pitch float64
	width float64 // of the probe, in wavelengths of the first layer
}

// ray returns the one-way time from the surface to a point, and the sine of the angle at which it sets out. By Snell's
// law sin θ / velocity is the same in each layer, and bisection finds the value that reaches the offset.
func (l layers) ray(depth, offset float64) (time, sine float64) {
	const halvings = 40
	fastest := 0.0
	follow := func(slowness float64) (reach, time float64) {
		for k, left := 0, depth; left > 0; k++ {
			h, v := left, l.velocities[k]
			if k < len(l.thicknesses) {
				h = min(left, l.thicknesses[k])
			}
			cosine := math.Sqrt(1 - square(slowness*v))
			reach, time, left, fastest = reach+h*slowness*v/cosine, time+h/(v*cosine), left-h, max(fastest, v)
		}
		return reach, time
	}
	if len(l.thicknesses) == 0 || depth <= l.thicknesses[0] {
		return math.Hypot(depth, offset) / l.velocities[0], offset / math.Hypot(depth, offset)
	}
	follow(0)
	lo, hi := 0.0, 1/fastest
	for range halvings {
		if reach, _ := follow((lo + hi) / 2); reach < offset {
			lo = (lo + hi) / 2
		} else {
			hi = (lo + hi) / 2
		}
	}
	reach, time := follow(lo)
	return time + lo*(offset-reach), lo * l.velocities[0]
}

// path returns the one-way time to the reflector of a sample, and the amplitude relative to the vertical path's: the probe's
// directivity, a Gaussian as wide as the main lobe of sinc(width·sin θ), times the obliquity and cylindrical spreading.
func (b beam) path(sample, offset int) (time, amplitude float64) {
	vertical := b.time(float64(sample))
	if vertical <= 0 {
		return 0, 0
	}
	time, sine := b.ray(b.depthAt(vertical), float64(offset)*b.pitch)
	return time, math.Exp(-square(math.Pi*b.width*sine)/6) * math.Sqrt((1-sine*sine)*vertical/2/time)
}

// paths holds, for one lateral offset, the delay and the amplitude of each sample from first on.
type paths[T framework.Float] struct {
	first      int
	delays     []int32 // less half the start time, in fine steps
	amplitudes []T
}

// delays maps reflectors (positions, samples) to spikes (subsamples, traces..., samples).
type delays[T framework.Float] struct {
	in, out framework.Shape
	pairs   []pair
	beam    beam
	offsets []paths[T]

	dst, src []T // of the pass under way
	adjoint  bool
}

func newDelays[T framework.Float](in, traces framework.Shape, pairs []pair, b beam) *delays[T] {
	return &delays[T]{in: in, out: slices.Concat(framework.Shape{subsamples}, traces, in[1:]), pairs: pairs, beam: b}
}

func (d *delays[T]) InShape() framework.Shape  { return d.in }
func (d *delays[T]) OutShape() framework.Shape { return d.out }
func (d *delays[T]) Workspace() int            { return 2 * d.in.Size() }

// tabulate scales the paths so that a reflector under the middle of the scan has echoes whose squared amplitudes sum to 1.
func (d *delays[T]) tabulate() {
	positions, samples := d.in[0], d.in[1]
	d.offsets = make([]paths[T], positions)
	parallel.Each(positions, samples*100, func(offset int) {
		p := paths[T]{first: samples, delays: make([]int32, samples), amplitudes: make([]T, samples)}
		for k := range samples {
			time, amplitude := d.beam.path(k, offset)
			if delay := (time - d.beam.start/2) / d.beam.dt; amplitude >= faintestPath && delay < float64(samples) {
				p.first, p.delays[k], p.amplitudes[k] = min(p.first, k), int32(math.Round(delay*(subsamples<<fineBits))), T(amplitude)
			}
		}
		d.offsets[offset] = p
	})
	for k := range samples {
		var energy float64
		for _, p := range d.pairs {
			from, to := d.ways(p, positions/2)
			energy += square(float64(from.amplitudes[k] * to.amplitudes[k]))
		}
		for _, p := range d.offsets {
			p.amplitudes[k] /= T(math.Pow(max(1, energy), 0.25))
		}
	}
}

func (d *delays[T]) ways(p pair, position int) (from, to *paths[T]) {
	return &d.offsets[max(p.from-position, position-p.from)], &d.offsets[max(p.to-position, position-p.to)]
}

func (d *delays[T]) Forward(dst, x []T) error { return d.run(dst, x, len(d.pairs), false) }
func (d *delays[T]) Adjoint(dst, y []T) error { return d.run(dst, y, d.in[0], true) }

func (d *delays[T]) run(dst, src []T, pieces int, adjoint bool) error {
	if d.offsets == nil {
		d.tabulate()
	}
	clear(dst)
	d.dst, d.src, d.adjoint = dst, src, adjoint
	parallel.Run(pieces, d)
	return nil
}

// Do makes one trace's spikes, or one position's sums.
func (d *delays[T]) Do(_, piece int) {
	if !d.adjoint {
		for position := range d.in[0] {
			d.join(d.dst, d.src, piece, position)
		}
		return
	}
	for trace := range d.pairs {
		d.join(d.src, d.dst, trace, piece)
	}
}

// join adds a position's reflectors to a trace's spikes, or for the adjoint the reverse.
func (d *delays[T]) join(spikes, reflectors []T, trace, position int) {
	samples := d.in[1]
	from, to := d.ways(d.pairs[trace], position)
	first, stride, end := max(from.first, to.first), uint(len(d.pairs)*samples), uint(samples*subsamples)
	column := reflectors[position*samples:][first:samples]
	out, back := from.delays[first:][:len(column)], to.delays[first:][:len(column)]
	sent, received := from.amplitudes[first:][:len(column)], to.amplitudes[first:][:len(column)]
	spikes = spikes[trace*samples:]
	if d.adjoint {
		for k := range column {
			if at := uint((out[k] + back[k] + 1<<(fineBits-1)) >> fineBits); at < end {
				column[k] += sent[k] * received[k] * spikes[at%subsamples*stride+at/subsamples]
			}
		}
		return
	}
	for k, v := range column {
		if v == 0 {
			continue
		}
		if at := uint((out[k] + back[k] + 1<<(fineBits-1)) >> fineBits); at < end {
			spikes[at%subsamples*stride+at/subsamples] += sent[k] * received[k] * v
		}
	}
}

func (d *delays[T]) Traits() framework.Traits[T] {
	return framework.Traits[T]{Domain: framework.TraceDomain}
}
