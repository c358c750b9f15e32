package diagnose

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
)

const (
	// A block has about this many values, so that its mean has an eighth of their noise.
	blockSize = 64
	// An axis has at least this many blocks, so that some miss a small kernel's peak.
	blocksAcross = 5
	// darkShare of the blocks are taken to hold nothing but the offset.
	darkShare = 0.05
	// Blocks within this many standard errors of that level count too, which undoes the choice of the darkest.
	darkErrors = 4
)

// Background is the offset of an array, with one level for each colour.
type Background struct {
	Levels []float64
	// Noise is the deviation about the offset.
	Noise float64
}

// block is the mean and the variance of neighbouring values.
type block struct{ mean, variance, count float64 }

// EstimateBackground takes the level of the darkest regions, or for values that swing, their middle.
func EstimateBackground[T framework.Float](d Data[T]) (b Background) {
	for _, blocks := range d.blocks() {
		var means, variances []float64
		for _, k := range blocks {
			means, variances = append(means, k.mean), append(variances, k.variance)
		}
		if means == nil {
			b.Levels = append(b.Levels, 0)
			continue
		}
		slices.Sort(means)
		slices.Sort(variances)
		level, noise := darkLevel(blocks, quantile(means, darkShare))
		if swings := quantile(means, 0.95)-quantile(means, 0.05) < math.Sqrt(quantile(variances, 0.5)); swings {
			level = stat.Mean(means[len(means)/10:len(means)-len(means)/10], nil)
		}
		b.Levels, b.Noise = append(b.Levels, level), max(b.Noise, noise)
	}
	return b
}

// darkLevel returns the mean of the blocks that noise could have put at the given level, and that noise.
func darkLevel(blocks []block, dark float64) (level, noise float64) {
	var variances, means []float64
	for _, k := range blocks {
		if k.mean <= dark {
			variances = append(variances, k.variance)
		}
	}
	noise = math.Sqrt(stat.Mean(variances, nil))
	for _, k := range blocks {
		if k.mean <= dark+darkErrors*noise/math.Sqrt(k.count) {
			means = append(means, k.mean)
		}
	}
	slices.Sort(means)
	return quantile(means, 0.5), noise
}

// blocks returns each colour's blocks that have included values.
func (d Data[T]) blocks() [][]block {
	across, sides, channels := slices.Clone(d.Shape), slices.Repeat([]int{1}, len(d.Shape)), 1
	axes := spatialAxes(d.Space, 2)
	for _, axis := range axes {
		sides[axis] = max(1, min(int(math.Round(math.Pow(blockSize, 1/float64(len(axes))))), d.Shape[axis]/blocksAcross))
		across[axis] /= sides[axis]
	}
	if d.Color {
		channels = d.Shape[len(d.Shape)-1]
	}
	offsets := make([]int, grid.Size(sides))
	for i := range offsets {
		offsets[i] = grid.Offset(i, sides, d.Shape)
	}
	blocks := make([][]block, channels)
	var values []float64
	for number := range across.Size() {
		start := 0
		for axis, index := range grid.Unravel(number, across) {
			start = start*d.Shape[axis] + index*sides[axis]
		}
		values = values[:0]
		for _, offset := range offsets {
			if d.included(start + offset) {
				values = append(values, float64(d.Values[start+offset]))
			}
		}
		if len(values) > 0 {
			mean, variance := stat.PopMeanVariance(values, nil)
			blocks[number%channels] = append(blocks[number%channels], block{mean, variance, float64(len(values))})
		}
	}
	return blocks
}
