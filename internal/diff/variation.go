package diff

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/fused"
	"github.com/recon/recon/internal/kernel"
	"github.com/recon/recon/internal/parallel"
)

const (
	tileSize     = 1024 // entries whose whole update stays in the first-level cache
	tilesInPiece = 32
	sampleSize   = 1 << 16
)

// Variation returns total variation as a fused term. If coupled, each ℓ2 norm spans all
// directions and the given number of channels; otherwise every difference stands alone. Weights,
// if not nil, multiply the norms: there is one for each entry of x if coupled, and of v otherwise.
func (d *Operator[T]) Variation(coupled bool, channels int, weights []T) fused.Term[T] {
	s := &variation[T]{op: d, together: 1, channels: 1, weights: weights}
	if coupled {
		s.together, s.channels = len(d.directions), channels
	}
	s.tile = min(d.size, max(1, tileSize/s.channels)*s.channels)
	for _, dir := range d.directions {
		if dir.stride < dir.period {
			s.reach = max(s.reach, (dir.stride+s.tile-1)/s.tile*s.tile)
		}
	}
	s.perPiece = max(tilesInPiece*s.tile, 2*s.reach)
	s.sums = make([][2]float64, (d.size+s.perPiece-1)/s.perPiece)
	s.sampleEvery = min(31, d.size/sampleSize) | 1
	return s
}

// variation works in pieces. A tile adds to the entries up to reach ahead of it, so the
// last tiles of each piece, its seam, wait until all pieces have done their others.
type variation[T framework.Float] struct {
	op                    *Operator[T]
	together, channels    int
	weights               []T
	tile, reach, perPiece int
	sampleEvery           int // tiles

	task  task
	args  fused.Sweep[T]
	seams bool
	sums  [][2]float64
	runs  [parallel.MaxWorkers]*run[T]
}

type task int

const (
	sweeping task = iota
	auditing
	measuring
)

func (s *variation[T]) Sweep(args fused.Sweep[T]) { s.run(sweeping, args) }

func (s *variation[T]) Audit(r, v, x []T, step, scale float64) (value, pairing float64) {
	return s.run(auditing, fused.Sweep[T]{Sum: r, V: v, X: x, Step: step, Weight: scale})
}

func (s *variation[T]) Energy(x []T) float64 {
	energy, _ := s.run(measuring, fused.Sweep[T]{X: x})
	return energy
}

func (s *variation[T]) SampleSize() int {
	stride := s.sampleEvery * s.tile
	return len(s.op.directions) * s.tile * ((s.op.size + stride - 1) / stride)
}

func (s *variation[T]) Sample(dst, v []T, step, scale float64) {
	r := s.worker(0)
	for lo := 0; lo < s.op.size; lo += s.sampleEvery * s.tile {
		for first := 0; first < len(s.op.directions); first += s.together {
			r.open(v, lo, first)
			for k := range r.out {
				r.out[k], dst = dst[:len(r.out[k])], dst[s.tile:]
			}
			r.scale(r.out, step, 0, scale*math.Sqrt(float64(s.sampleEvery)))
		}
	}
}

func (s *variation[T]) run(t task, args fused.Sweep[T]) (first, second float64) {
	s.task, s.args, s.seams = t, args, false
	clear(s.sums)
	parallel.Run(len(s.sums), s)
	s.seams = true
	parallel.Run(len(s.sums)-1, s)
	for _, sum := range s.sums {
		first, second = first+sum[0], second+sum[1]
	}
	return first, second
}

func (s *variation[T]) worker(number int) *run[T] {
	if s.runs[number] == nil {
		s.runs[number] = newRun(s)
	}
	return s.runs[number]
}

// Do implements parallel.Task.
func (s *variation[T]) Do(worker, piece int) {
	r, a := s.worker(worker), &s.args
	from, end := piece*s.perPiece, min((piece+1)*s.perPiece, s.op.size)
	to, started := end, from
	if s.seams {
		from = end - s.reach
	} else if end < s.op.size {
		to -= s.reach
	}
	var sums [2]float64
	for lo := from; lo < to; lo += s.tile {
		if ahead := min(end, lo+s.tile+s.reach); a.Fresh && !s.seams {
			kernel.Scale(a.Sum[started:ahead], a.X[started:], a.Keep)
			started = ahead
		}
		for first := 0; first < len(s.op.directions); first += s.together {
			r.open(a.V, lo, first)
			s.doTile(r, &sums)
		}
	}
	s.sums[piece][0] += sums[0]
	s.sums[piece][1] += sums[1]
}

func (s *variation[T]) doTile(r *run[T], sums *[2]float64) {
	switch a := &s.args; s.task {
	case sweeping:
		if a.Ratio != 0 {
			r.scale(r.v, a.Step/a.Ratio, 1, a.Ratio-1)
		}
		r.read(a.X)
		r.relax(a.Step, a.Relax, a.Weight, -2*a.Weight)
		if a.Anchor != nil {
			r.read(a.Anchor)
			for k, out := range r.out {
				kernel.AddDifference(out, r.next[k], r.x, -a.Weight)
			}
		}
		r.addAdjoint(a.Sum, 1)
	case auditing:
		r.read(a.X)
		sums[0] += r.audit(a.Step)
		for k, out := range r.out {
			sums[1] += kernel.DotDifference(out, r.next[k], r.x)
		}
		r.addAdjoint(a.Sum, a.Weight)
	case measuring:
		r.read(a.X)
		for _, next := range r.next {
			sums[0] += kernel.SquaredDistance(next, r.x)
		}
	}
}
