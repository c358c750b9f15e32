package noise

import (
	"math"

	"github.com/recon/recon/internal/numeric/grid"
)

const (
	// So many lines, and so many data on each, find stripes of a third of the other noise.
	mostLines, mostOnLine = 128, 128
	// The halves of the lines must agree by this many standard errors.
	stripeErrors = 4
	// Fewer lines than this cannot show that.
	fewestLines = 32
)

// stripes returns Model.Stripes.
func (p picture[T]) stripes(fixed []Fixed) (variances []float64) {
	for k := 0; k < 2 && len(p.axes) >= 2; k++ {
		if variance := p.stripesAlong(p.axes[k], p.axes[1-k], fixed); variance > 0 {
			if variances == nil {
				variances = make([]float64, len(p.Shape))
			}
			variances[p.axes[k]] = variance
		}
	}
	return variances
}

// stripesAlong takes fourth differences across the lines, which leave little of a scene. Their medians over the two
// halves of a line share its offset and nothing else. Medians over the lines pass over the scene's few straight edges.
func (p picture[T]) stripesAlong(along, across int, fixed []Fixed) float64 {
	taps, gain := [...]float64{1, -4, 6, -4, 1}, 70.0
	_, n, step := grid.Around(p.Shape, along)
	_, _, stride := grid.Around(p.Shape, across)
	window := p.window([]int{across}, len(taps))
	window[along] = n
	var sums, differences []float64
	var halves [2][]float64
	for _, start := range p.starts(window, 1, mostLines) {
		halves[0], halves[1] = halves[0][:0], halves[1][:0]
		for k := 0; k < n; k += (n + mostOnLine - 1) / mostOnLine {
			var d float64
			for j, tap := range taps {
				i := start + k*step + j*stride
				if d += tap * float64(p.Data[i]); weightAt(p.weights, i) == 0 || isFixed(fixed, float64(p.Data[i])) {
					d = math.NaN()
				}
			}
			if !math.IsNaN(d) {
				halves[2*k/n] = append(halves[2*k/n], d)
			}
		}
		if min(len(halves[0]), len(halves[1])) >= shortestAxis/2 {
			a, b := median(halves[0]), median(halves[1])
			sums, differences = append(sums, math.Abs(a+b)), append(differences, math.Abs(a-b))
		}
	}
	if len(sums) < fewestLines {
		return 0
	}
	both, apart := median(sums)/MedianSize, median(differences)/MedianSize
	// The lines' differences overlap, which leaves about a third as many independent ones.
	if !(apart > 0 && math.Log(both/apart) > stripeErrors*MedianError*math.Sqrt(2*3/float64(len(sums)))) {
		return 0
	}
	return (both*both - apart*apart) / (4 * gain)
}
