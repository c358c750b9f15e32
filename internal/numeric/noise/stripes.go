package noise

import (
	"math"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/kernel"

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
			if arrays.Finite(d) {
				halves[2*k/n] = append(halves[2*k/n], d)
			}
		}
		if min(len(halves[0]), len(halves[1])) >= shortestAxis/2 {
			a, b := centre(halves[0]), centre(halves[1])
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

// WithoutStripes returns the data less what can be told of their lines' offsets. The scene changes slowly from line to
// line, so those are the fine part of the lines' levels. It is found by Wiener's filter, from the levels' own spectrum.
func WithoutStripes[T framework.Float](m *Model, y framework.Array[T], weights []T) framework.Array[T] {
	y.Data = kernel.Clone(y.Data)
	p, _ := newPicture(y, weights)
	for k := range min(2, len(p.axes)) {
		if along := p.axes[k]; m.Stripes != nil && m.Stripes[along] > 0 {
			sheet := p.window(p.axes[:2], len(y.Data))
			for _, start := range (picture[T]{Array: y, mixing: fft.CosineBasis(1)}).starts(sheet, 0, len(y.Data)) {
				p.removeStripes(start, along, p.axes[1-k], m)
			}
		}
	}
	return y
}

// removeStripes works on the plane of two axes that begins at an index.
func (p picture[T]) removeStripes(start, along, across int, m *Model) {
	_, n, step := grid.Around(p.Shape, along)
	_, lines, stride := grid.Around(p.Shape, across)
	isNoisy := func(i int) bool { return weightAt(p.weights, i) > 0 && !isFixed(m.Fixed, float64(p.Data[i])) }
	// A level is the sum of the median steps so far, which an object that covers part of a line does not move.
	levels, steps := make([]float64, lines), []float64(nil)
	for line := 1; line < lines; line++ {
		steps = steps[:0]
		for k := range n {
			if i := start + line*stride + k*step; isNoisy(i) && isNoisy(i-stride) {
				steps = append(steps, float64(p.Data[i]-p.Data[i-stride]))
			}
		}
		// A step that no two offsets could make is an edge across the scene.
		if levels[line] = levels[line-1]; len(steps) > 0 && math.Abs(centre(steps)) < stripeErrors*math.Sqrt(2*m.Stripes[along]) {
			levels[line] += centre(steps)
		}
	}
	cosines, spectrum := fourier.NewQuarterWaveFFT(lines), make([]float64, lines)
	cosines.CosSequence(spectrum, levels) // whose squares are 8·lines times an orthonormal transform's
	filtered := make([]float64, lines)
	for k, coefficient := range spectrum {
		const neighbours = 6 // on each side, which give the power to about 40%
		near := spectrum[max(0, k-neighbours):min(lines, k+neighbours+1)]
		power := kernel.Dot(near, near) / float64(8*lines*len(near))
		filtered[k] = coefficient * m.Stripes[along] / max(power, m.Stripes[along]) / float64(4*lines)
	}
	for line, offset := range cosines.CosCoefficients(levels, filtered) {
		for k := range n {
			if i := start + line*stride + k*step; isNoisy(i) {
				p.Data[i] -= T(offset)
			}
		}
	}
}

// centre is a median that favours neither side, as it leaves out a value of an even number.
func centre(values []float64) float64 { return median(values[1-len(values)%2:]) }

// median takes the upper of the middle two of an even number.
func median(values []float64) float64 { return nth(values, len(values)/2) }

// nth returns the value at an index in rising order. It reorders them, by Hoare's selection.
func nth(values []float64, index int) float64 {
	for lo, hi := 0, len(values)-1; lo < hi; {
		pivot, i, j := values[index], lo, hi
		for i <= j {
			for values[i] < pivot {
				i++
			}
			for values[j] > pivot {
				j--
			}
			if i <= j {
				values[i], values[j] = values[j], values[i]
				i, j = i+1, j-1
			}
		}
		if j < index {
			lo = i
		}
		if index < i {
			hi = j
		}
	}
	return values[index]
}
