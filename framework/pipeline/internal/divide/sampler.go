package divide

import (
	"cmp"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/random"
)

// Representative ranks candidates by a score, and returns some of evenly spaced ranks, from the lowest up.
func Representative(count int, candidates []int, score func(candidate int) float64) (chosen []int) {
	scores := map[int]float64{}
	for _, c := range candidates {
		scores[c] = score(c)
	}
	ranked := slices.SortedStableFunc(slices.Values(candidates), func(a, b int) int { return cmp.Compare(scores[a], scores[b]) })
	count = min(count, len(ranked))
	for k := range count {
		chosen = append(chosen, ranked[(2*k+1)*len(ranked)/(2*count)])
	}
	return chosen
}

// Mosaic returns some boxes that represent the data's contrast, out of a grid of which it reads at most so many.
func Mosaic[T framework.Float](whole framework.Space, shape framework.Shape, count, mostRead int, read func(Selection) []T) Selection {
	s, counts := Selection{Whole: whole, Shape: shape}, slices.Clone(whole.Shape)
	for axis, n := range slices.Backward(shape) {
		if counts[axis] /= n; n < whole.Shape[axis] {
			s.Along = axis
		}
	}
	startOf := func(number int) []int {
		start := grid.Unravel(number, counts)
		for axis, n := range shape {
			start[axis] = start[axis]*n + whole.Shape[axis]%n/2
		}
		return start
	}
	candidates := grid.Ascending(counts.Size())
	if len(candidates) > mostRead {
		candidates = random.New(0).Perm(len(candidates))[:mostRead]
	}
	// Differences over this many entries of the first axis show the scene more than its noise.
	const contrastLag = 4
	lag := min(contrastLag*shape[1:].Size(), shape.Size()/2)
	for _, number := range Representative(count, candidates, func(number int) float64 {
		box := read(Select(whole, array.Box{Start: startOf(number), Shape: shape}))
		return kernel.SquaredDistance(box[:len(box)-lag], box[lag:])
	}) {
		s.Starts = append(s.Starts, startOf(number))
	}
	return s
}
