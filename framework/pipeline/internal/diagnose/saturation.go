package diagnose

import (
	"fmt"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
)

// Clipping piles values up at the largest one, in data whose noise would otherwise make each level rare.
const (
	// The pile has at least this many values, and this many times as many as the mean of the next levels below it.
	leastPile, pileRatio = 8, 4
	levelsCompared       = 8
	// A smaller share of clipped data than this, at full scale, is a photograph's few highlights and draws no warning.
	highlightShare = 0.002
	// Data count as free of noise if their roughness is below this share of their deviation, or grows by
	// this factor when the step doubles: a smooth curve's grows by 4, and white noise's not at all.
	leastRoughness, smoothGrowth = 1e-4, 2.8
)

// pile returns the largest value and the share of the values at it, which is 0 unless they pile up there.
func pile(values []float64) (level, share float64) {
	if len(values) == 0 {
		return 0, 0
	}
	level = slices.Max(values)
	// Only the top of the distribution is sorted.
	mean, _ := meanAndDeviation(values)
	top := slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return v < level-(level-mean)/4 })
	slices.Sort(top)
	below := slices.Index(top, level)
	piled, next, levels := len(top)-below, 0, 0
	for i := below - 1; i >= 0 && levels < levelsCompared; i-- {
		next++
		if i == 0 || top[i-1] != top[i] {
			levels++
		}
	}
	if piled < leastPile || levels < 2 || piled*levels < pileRatio*next {
		return level, 0
	}
	return level, float64(piled) / float64(len(values))
}

// SaturationLevel returns the level at which the values were clipped, or +Inf if they were not.
// The full scale of their format, which may be +Inf, counts as that level however few reach it.
func SaturationLevel[T framework.Float](d Data[T], fullScale float64) float64 {
	var values []float64
	for i, v := range d.Values {
		if d.included(i) {
			values = append(values, float64(v))
		}
	}
	if level, share := pile(values); share > 0 || level == fullScale {
		return level
	}
	return math.Inf(1)
}

// SaturationWarning is empty unless a notable share of the values were clipped.
func SaturationWarning[T framework.Float](d Data[T], fullScale float64) string {
	values, axes := d.sample(), spatialAxes(d.Space, 3)
	level, share := pile(values)
	if share == 0 || level == fullScale && share < highlightShare || axes == nil {
		return ""
	}
	// The bright parts of a drawing, or of a simulation without noise, are equal too.
	_, _, stride := grid.Around(d.Shape, axes[len(axes)-1])
	_, deviation := meanAndDeviation(values)
	noise := d.noiseBelow(level, stride)
	flat := noise <= leastRoughness*deviation && !d.Counts
	// An instrument's smooth trace is quantised, and so has no value just below the level.
	levelsOff := slices.ContainsFunc(values, func(v float64) bool { return v < level && level-v < leastRoughness*deviation })
	if level != fullScale && (flat || levelsOff && d.noiseBelow(level, 2*stride) > smoothGrowth*noise) {
		return ""
	}
	where := "their largest value"
	if level == fullScale {
		where = "full scale"
	}
	return fmt.Sprintf("%.2g%% of the data are at %s, %.6g, so they were probably clipped; the fit takes them as true, unless [input] has saturation = \"auto\"", 100*share, where, level)
}

// noiseBelow returns the roughness of the values that are neither at the level nor zero.
func (d Data[T]) noiseBelow(level float64, stride int) float64 {
	return d.roughness(stride, func(i int) float64 {
		if v := float64(d.Values[i]); v != level && v != 0 {
			return v
		}
		return math.NaN()
	})
}
