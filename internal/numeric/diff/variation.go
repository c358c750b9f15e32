package diff

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/fused"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
)

const (
	tileSize     = 1024 // entries whose whole update stays in the first-level cache
	tilesInPiece = 32
	sampleSize   = 1 << 16
	longestMask  = 8 * tileSize // longer lines end seldom enough for a copy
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
	s.oneKernel, s.masks = s.channels == 1 && s.together <= kernel.MostDirections, make([][]T, len(d.directions))
	for k, dir := range d.directions {
		if dir.stride < dir.period {
			s.reach = max(s.reach, (dir.stride+s.tile-1)/s.tile*s.tile)
		}
		if s.oneKernel && (k+1)%s.together == 0 && dir.period <= longestMask {
			s.masks[k] = mask[T](dir, dir.period+s.tile)
		}
	}
	first := d.directions[0]
	if first.stride >= s.tile && first.stride < first.period && !slices.ContainsFunc(d.directions, func(dir direction) bool { return dir.stride > first.stride }) {
		s.lead = first.stride
	}
	s.perPiece = max(tilesInPiece*s.tile, 2*s.reach)
	s.sums = make([][2]float64, (d.size+s.perPiece-1)/s.perPiece)
	s.sampleEvery = min(31, d.size/sampleSize) | 1
	return s
}

// mask returns 1 for each of the first n entries that has a successor, and else 0.
func mask[T framework.Float](d direction, n int) []T {
	inside := kernel.Alloc[T](n)
	for from, to := d.segment(0, n); from < to; from, to = d.segment(to, n) {
		kernel.Fill(inside[from:to], 1)
	}
	return inside
}

// variation works in pieces. A tile adds to the entries up to reach ahead of it, so the
// last tiles of each piece, its seam, wait until all pieces have done their others.
type variation[T framework.Float] struct {
	op                    *Operator[T]
	together, channels    int
	weights               []T
	tile, reach, perPiece int
	sampleEvery           int   // tiles
	oneKernel             bool  // whether one kernel does a tile's update
	masks                 [][]T // of the directions whose lines' ends that kernel masks
	lead                  int   // the first stride, if that direction is the first to add to each entry; else 0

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
	startUpTo := func(ahead int) {
		if ahead = min(ahead, end); a.Fresh && !s.seams && started < ahead {
			kernel.Scale(a.Sum[started:ahead], a.X[started:], a.Keep)
			started = ahead
		}
	}
	var sums [2]float64
	for lo := from; lo < to; lo += s.tile {
		var start []T
		if s.lead > 0 && a.Fresh && !s.seams {
			startUpTo(lo + s.lead)
			start, started = a.X, lo+s.lead+s.tile
		} else {
			startUpTo(lo + s.tile + s.reach)
		}
		for first := 0; first < len(s.op.directions); first, start = first+s.together, nil {
			r.open(a.V, lo, first)
			s.doTile(r, start, &sums)
		}
	}
	startUpTo(end)
	s.sums[piece][0] += sums[0]
	s.sums[piece][1] += sums[1]
}

func (s *variation[T]) doTile(r *run[T], start []T, sums *[2]float64) {
	a := &s.args
	switch r.read(&r.x, a.X); s.task {
	case sweeping:
		if a.Ratio != 0 {
			r.scale(r.v, a.Step/a.Ratio, 1, a.Ratio-1)
		}
		if a.Anchor != nil {
			r.read(&r.anchor, a.Anchor)
		}
		r.relax(a.Step, a.Relax, a.Weight, -2*a.Weight, a.Anchor != nil)
		r.addAdjoint(a.Sum, 1, start, a.Keep)
	case auditing:
		sums[0] += r.audit(a.Step)
		for k, out := range r.out { // which is zero where a mask would act
			sums[1] += kernel.DotDifference(out, r.x.next[k], r.x.own)
		}
		r.addAdjoint(a.Sum, a.Weight, nil, 0)
	case measuring:
		sums[0] += r.energy()
	}
}
