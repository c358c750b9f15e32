package ct

import (
	"math"
	"sync"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
	"github.com/recon/recon/internal/numeric/standard"
)

// backProjection is filtered back-projection, and for a cone that of Feldkamp, Davis and Kress, "Practical cone-beam algorithm".
type backProjection[T framework.Float] struct {
	*volume
	// A row is continued by extension entries on each side, so that its filtered form reaches the slices' corners. Over
	// the first fade of those, its ends fall to zero, which keeps an object that is cut off from giving a bright rim.
	extension, fade int
	length          int // of a row in the filter
	weights         []T // of each view's columns
	plan            fft.Plan[T]
	response, lines []T
}

const viewsTogether = 16

func (o *operator[T]) Inverse() func(x, y []T) error {
	return func(x, y []T) error {
		const leastFade = 8
		b := &backProjection[T]{volume: o.volume, weights: redundancyWeights[T](o.scan)}
		b.fade = max(leastFade, int(float64(o.margin)/o.footprint()))
		b.extension = max(b.fade, min(o.columns, int(o.radius()/o.footprint()-min(o.center, float64(o.columns)-o.center))+2))
		if kernel.Fill(x, 0); o.beam == Cone {
			b.cone(x, y)
		} else {
			b.slices(x, y)
		}
		return nil
	}
}

// Standard is the Inverse, once excluded rays are interpolated along the detector's rows, and excluded views between their neighbours.
func (o *operator[T]) Standard() framework.StandardMethod[T] {
	return func(x []T, y framework.Observation[T]) (string, error) {
		name := "filtered back-projection"
		if o.beam == Cone {
			name += " (FDK)"
		}
		return name, o.Inverse()(x, standard.Interpolated(y, o.out, len(o.out)-1, 0))
	}
}

// redundancyWeights shares each line among the rays that measure it, with weights that are smooth across the detector. That covers
// full, half and short scans, and an offset axis (Noo and others, "Image reconstruction from fan-beam projections on less than a short scan").
func redundancyWeights[T framework.Float](s scan) []T {
	const angularFade, lateralShare = 15 * math.Pi / 180, 0.1
	c, columns := s.coverage(), float64(s.columns)
	rise := func(distance, fade float64) float64 {
		sin := math.Sin(math.Pi / 2 * max(0, min(1, distance/fade)))
		return sin * sin
	}
	lateral := make([][2]float64, s.columns) // of each ray, and of the one opposite
	for k := range lateral {
		for side, index := range [2]float64{float64(k), 2*s.center - float64(k)} {
			lateral[k][side] = rise(min(index+0.5, columns-0.5-index), min(lateralShare*columns, 2*min(s.center+0.5, columns-0.5-s.center)))
		}
	}
	angular := func(offset float64) float64 {
		if c.isFull() {
			return 1
		}
		return rise(min(offset, c.span-offset), angularFade)
	}
	weights := make([]T, len(s.angles)*s.columns)
	parallel.Each(len(s.angles), 20*s.columns, func(view int) {
		own := angular(c.offsets[view])
		for k, sides := range lateral {
			opposite := sides[1] * angular(around(c.offsets[view]+math.Pi-2*s.fanAngle(float64(k))))
			weights[view*s.columns+k] = T(c.share[view] * own * sides[0] / (own*sides[0] + opposite + kernel.Tiny[float64]()))
		}
	})
	return weights
}

// prepare plans Shepp and Logan's ramp filter for some rows at a time.
func (b *backProjection[T]) prepare(count int) {
	b.length = fft.FastLength(2*(b.columns+b.extension+b.fade), true)
	b.plan, b.lines = fft.Fourier[T]([]int{count, b.length}, []int{1}), kernel.Alloc[T](count*b.length)
	for k := range b.length {
		lag := float64(min(k, b.length-k))
		b.lines[k] = T(2 / (math.Pi * math.Pi * (1 - 4*lag*lag) * b.footprint() * b.voxel))
	}
	b.response = b.plan.Response(b.lines)
}

// filter fills the lines with the data's rows that source names, by their view and detector row, and filters them.
func (b *backProjection[T]) filter(y []T, count int, source func(line int) (view, row int)) {
	parallel.Each(count, 4*b.length, func(number int) {
		view, row := source(number)
		line, rise := b.lines[number*b.length:][:b.length], 0.0
		clear(line)
		own := line[b.extension:][:b.columns]
		kernel.Mul(own, y[(view*b.rows+row)*b.columns:], b.weights[view*b.columns:], 1)
		if b.beam == Cone {
			rise = float64(row) - b.centerRow
		}
		for k := 0; b.beam != Parallel && k < b.columns; k++ {
			aside, reach := float64(k)-b.center, b.detector/b.pitch
			own[k] *= T(reach / math.Sqrt(reach*reach+aside*aside+rise*rise))
		}
		for k := 1; k < b.fade; k++ {
			kept := T(1+math.Cos(math.Pi*float64(k)/float64(b.fade))) / 2
			line[b.extension-k], line[b.extension+b.columns-1+k] = kept*own[0], kept*own[b.columns-1]
		}
	})
	b.plan.Convolve(fft.Whole(b.lines), fft.Whole(b.lines), b.response, false)
}

// shadow returns where in a filtered line each pixel of a slice's row falls. The denominator is its depth, over the axis's.
func (b *backProjection[T]) shadow(view, row int) kernel.Positions {
	sin, cos := math.Sincos(b.angles[view])
	x, y, origin := -float64(b.width-1)/2, float64(b.height-1)/2-float64(row), b.center+float64(b.extension)
	p := kernel.Positions{C: 1}
	if b.beam != Parallel {
		p.C, p.D = 1+(y*cos-x*sin)/b.source, -sin/b.source
	}
	p.A, p.B = origin*p.C+(x*cos+y*sin)/b.footprint(), origin*p.D+cos/b.footprint()
	return p
}

func (b *backProjection[T]) slices(x, y []T) {
	b.prepare(len(b.angles))
	for slice := range b.depth {
		b.filter(y, len(b.angles), func(view int) (int, int) { return view, slice })
		parallel.Each(b.height, len(b.angles)*b.width, func(row int) {
			for view := range b.angles {
				kernel.SampleOverSquare(x[(slice*b.height+row)*b.width:][:b.width], b.lines[view*b.length:][:b.columns+2*b.extension], 0, b.shadow(view, row), 1)
			}
		})
	}
}

// cone holds each view with its columns upright, and a row of the volume's slices likewise. Above and below the detector, its outer rows stand in.
func (b *backProjection[T]) cone(x, y []T) {
	b.prepare(b.rows)
	columns, pitch := b.columns+2*b.extension, b.rows+1
	views := kernel.Alloc[T](viewsTogether * columns * pitch)
	var pool sync.Pool
	for first := 0; first < len(b.angles); first += viewsTogether {
		count := min(viewsTogether, len(b.angles)-first)
		for k := range count {
			b.filter(y, b.rows, func(row int) (int, int) { return first + k, row })
			transpose(views[k*columns*pitch:], b.lines, b.rows, columns, pitch, b.length)
		}
		parallel.Each(b.height, b.width*b.depth, func(row int) {
			work, _ := pool.Get().(*[]T)
			if work == nil {
				work = new(kernel.Alloc[T](b.width*b.depth + pitch))
			}
			defer pool.Put(work)
			sums, upright := (*work)[pitch:], (*work)[:pitch]
			clear(sums)
			for k := range count {
				b.addView(sums, upright, views[k*columns*pitch:][:columns*pitch], b.shadow(first+k, row))
			}
			for z := range b.depth {
				voxels := x[(z*b.height+row)*b.width:][:b.width]
				for column := range voxels {
					voxels[column] += sums[column*b.depth+z]
				}
			}
		})
	}
}

func (b *backProjection[T]) addView(sums, upright, view []T, shadow kernel.Positions) {
	pitch := len(upright)
	for column := range b.width {
		position, depth := max(0, min(float64(len(view)/pitch-2), shadow.At(float64(column)))), shadow.C+shadow.D*float64(column)
		near, share, rise := view[int(position)*pitch:], position-math.Floor(position), 1/(depth*b.footprint())
		kernel.Combine(upright, near, near[pitch:], 1-share, share)
		kernel.Sample(sums[column*b.depth:][:b.depth], upright, 0, kernel.Positions{A: b.centerRow - rise*float64(b.depth-1)/2, B: rise, C: 1}, 1/(depth*depth))
	}
}
