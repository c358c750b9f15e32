// Package slant sums delayed lines of samples, as a slant stack does.
package slant

import (
	"math"
	"slices"

	"github.com/recon/recon/internal/numeric/kernel"
)

// Path takes one line to another, later by a delay in samples.
type Path struct {
	From, To int
	Delay    float64
}

// Lines are so many, each of so many samples.
type Lines struct{ Count, Samples int }

// Interpolation is the number of samples that share a delayed value.
type Interpolation int

const (
	// Linear has no negative weight, and blurs by 0.4 samples on average.
	Linear Interpolation = 2
	// Lanczos is within 1% up to half of the Nyquist frequency.
	Lanczos Interpolation = 8
)

func (n Interpolation) weight(distance float64) float64 {
	if n == Linear || distance == math.Trunc(distance) {
		return max(0, 1-math.Abs(distance))
	}
	angle, lobes := math.Pi*distance, float64(n/2)
	return lobes * math.Sin(angle) * math.Sin(angle/lobes) / (angle * angle)
}

// Stack sets each output line to the sum of the input lines that have a path to it.
type Stack[T kernel.Float] struct{ Forward, Adjoint *Pass[T] }

// New leaves out what is delayed past either end of a line.
func New[T kernel.Float](in, out Lines, paths []Path, interpolation Interpolation) Stack[T] {
	most := len(paths) * int(interpolation)
	forward, adjoint := make([]tap, 0, most), make([]tap, 0, most)
	for _, p := range paths {
		if !(p.Delay > -float64(in.Samples)-float64(interpolation) && p.Delay < float64(out.Samples)+float64(interpolation)) {
			continue
		}
		first := int(math.Floor(p.Delay)) - int(interpolation)/2 + 1
		for lag := first; lag < first+int(interpolation); lag++ {
			if w := interpolation.weight(float64(lag) - p.Delay); w != 0 {
				forward, adjoint = append(forward, tap{p.From, p.To, -lag, w}), append(adjoint, tap{p.To, p.From, lag, w})
			}
		}
	}
	return Stack[T]{newPass[T](in, out, forward), newPass[T](out, in, adjoint)}
}

// tap adds weight·in[from][t + lead] to out[to][t].
type tap struct {
	from, to, lead int
	weight         float64
}

// Pass is one direction of a Stack. It lays the input's lines in a row with zeros between them, so that each output
// line is one filter.
type Pass[T kernel.Float] struct {
	in, out        Lines
	before, stride int
	filters        []kernel.Taps[T]
}

func newPass[T kernel.Float](in, out Lines, taps []tap) *Pass[T] {
	p, after := &Pass[T]{in: in, out: out, filters: make([]kernel.Taps[T], out.Count)}, 0
	for _, t := range taps {
		p.before, after = max(p.before, -t.lead), max(after, t.lead+out.Samples-in.Samples)
	}
	p.stride = in.Samples + max(p.before, after)
	offset := func(t tap) int { return p.before + t.from*p.stride + t.lead }
	slices.SortStableFunc(taps, func(a, b tap) int { return offset(a) - offset(b) })
	for _, t := range taps {
		p.filters[t.to].Add(offset(t), T(t.weight))
	}
	return p
}

func (p *Pass[T]) rowLength() int { return p.before + p.in.Count*p.stride }

// lay copies the input into a row. Its lines start a stride apart.
func (p *Pass[T]) lay(row *[]T, src []T, stride int) {
	laid := kernel.Reserve(row, p.rowLength())
	clear(laid[:p.before])
	for k := range p.in.Count {
		line := laid[p.before+k*p.stride:][:p.stride]
		clear(line[copy(line, src[k*stride:][:p.in.Samples]):])
	}
}

// line sets dst to the k-th output line of a row.
func (p *Pass[T]) line(dst, row []T, k int) {
	kernel.FIR(dst[:p.out.Samples], row, p.filters[k])
}

// Apply makes all output lines, on one core.
func (p *Pass[T]) Apply(dst []T, dstStride int, src []T, srcStride int, row *[]T) {
	p.lay(row, src, srcStride)
	for k := range p.out.Count {
		p.line(dst[k*dstStride:], *row, k)
	}
}
