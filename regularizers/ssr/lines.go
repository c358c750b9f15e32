package ssr

import (
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
)

// rowFilter makes each row of its output by a filter of its own over one array.
type rowFilter[T framework.Float] struct {
	rows     []kernel.Taps[T]
	width    int
	dst, src []T
}

func (f *rowFilter[T]) apply(dst, src []T) {
	f.dst, f.src = dst, src
	parallel.Run(len(f.rows), f)
}

func (f *rowFilter[T]) Do(_, row int) { kernel.FIR(f.dst[row*f.width:][:f.width], f.src, f.rows[row]) }

// similarLines is B, the 0-1 matrix of similar measurements. They come in runs, so
// it sums each run as the difference of two running sums over the lines.
type similarLines[T framework.Float] struct {
	layout
	filter  rowFilter[T]
	running []T
	meanRow float64 // how many lines are similar to one, on average
}

// newSimilarLines links lines at most window apart whose correlation exceeds beta.
// Without measurements, all those are similar.
func newSimilarLines[T framework.Float](l layout, rows [][]T, beta float64, window int) *similarLines[T] {
	s := &similarLines[T]{layout: l, filter: rowFilter[T]{rows: make([]kernel.Taps[T], l.lines), width: l.atoms}}
	energies := make([]float64, len(rows))
	for i, row := range rows {
		energies[i] = kernel.Dot(row, row)
	}
	for i := range l.lines {
		inRun, last := false, min(i+window, l.lines-1)
		for j := max(0, i-window); j <= last+1; j++ {
			similar := j != i && j <= last && (rows == nil || ratio(kernel.Dot(rows[i], rows[j]), energies[i], energies[j]) > beta)
			if similar {
				s.meanRow += 1 / float64(l.lines)
			}
			if similar && !inRun {
				s.filter.rows[i].Add(j*l.atoms, -1)
			} else if inRun && !similar {
				s.filter.rows[i].Add(j*l.atoms, 1)
			}
			inRun = similar
		}
	}
	return s
}

// after returns the product of B with k's result.
func (s *similarLines[T]) after(k linear[T]) linear[T] {
	return func(dst, src []T) {
		k(dst, src)
		if s.running == nil {
			s.running = kernel.Alloc[T]((s.lines + 1) * s.atoms)
		}
		for size, at := s.lines*s.atoms, 0; at < len(dst); at += size {
			for row := 0; row < size; row += s.atoms {
				kernel.Combine(s.running[row+s.atoms:][:s.atoms], s.running[row:], dst[at+row:], 1, 1)
			}
			s.filter.apply(dst[at:], s.running)
		}
	}
}

// neighborCorrelation returns the median correlation of adjacent measurements.
func neighborCorrelation[T framework.Float](rows [][]T) float64 {
	if len(rows) < 2 {
		return 0
	}
	var all []float64
	for i, row := range rows[1:] {
		all = append(all, ratio(kernel.Dot(row, rows[i]), kernel.Dot(row, row), kernel.Dot(rows[i], rows[i])))
	}
	slices.Sort(all)
	return all[len(all)/2]
}

// spread returns the effective number of samples in x, (Σx²)²/Σx⁴, or 0 if x is zero.
func spread[T framework.Float](x []T) float64 {
	var second, fourth float64
	for _, v := range x {
		square := float64(v) * float64(v)
		second, fourth = second+square, fourth+square*square
	}
	if fourth == 0 {
		return 0
	}
	return second * second / fourth
}
